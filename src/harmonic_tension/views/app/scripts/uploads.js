// Sending a piece's files, and reading the answer as it comes.
import { viewNamed } from "./elements.js";
import { request } from "./server.js";

const suffixes = viewNamed("piece").dataset;
const copies = new WeakMap(); // of each file's bytes
const OPENING = 20_000; // bytes

const hasType = (file, types) => types.split(" ").some((suffix) => file.name.toLowerCase().endsWith(suffix));
export const isRecording = (file) => hasType(file, suffixes.recordings);
export const isPerformance = (file) => isRecording(file) || hasType(file, suffixes.midi);

// RomanText is often saved as .txt, and a DCML's notes are .tsv as its harmonies are, so the content decides.
export async function isAnalysis(file) {
  if (hasType(file, ".rntxt .rntext .romantext")) return true;
  if (!hasType(file, ".txt .tsv .csv")) return false;
  const opening = await file.slice(0, OPENING).text().catch(() => "");
  const text = opening.replaceAll("\0", ""); // as UTF-16 has
  return /\blocalkey\b/i.test(text) || /^\s*m\d+[a-h]? .*[A-Ga-g][b#]*;?: /m.test(text);
}

export async function answerTo({ score, take, analysis, ...settings }, signal) {
  const files = { score, ...(take && { take }), ...(analysis && { analysis }) };
  const query = new URLSearchParams(settings);
  for (const [role, file] of Object.entries(files)) {
    query.set(role, file.name);
    query.set(`${role}_size`, (copies.get(file) ?? file).size);
  }
  await request(`check?${query}`, { method: "POST", signal });
  const body = new Blob(await Promise.all(Object.values(files).map(bytesOf)));
  return linesOf(await request(`piece?${query}`, { method: "POST", body, signal }));
}

// A score is sent again for each tune, and may have been edited by then. A recording is too large to copy.
async function bytesOf(file) {
  try {
    if (isRecording(file)) await file.slice(0, 1).arrayBuffer();
    else if (!copies.has(file)) copies.set(file, new Blob([await file.arrayBuffer()]));
  } catch {
    throw new Error(`${file.name}: it cannot be read, and may have changed or moved; choose it again`);
  }
  return copies.get(file) ?? file;
}

// Each line of JSON, as soon as it is whole.
async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let line = "";
  while (true) {
    const { done, value } = await reader.read();
    if (done) return;
    const [ending, ...beginnings] = value.split("\n");
    line += ending;
    for (const beginning of beginnings) {
      yield JSON.parse(line);
      line = beginning;
    }
  }
}
