// Asking the server, which does all that has to do with music.

// Throws the server's own message, if it refuses.
export async function request(path, options = {}) {
  const response = await fetch(path, options).catch((error) => {
    if (error.name === "AbortError") throw error;
    throw new Error("The app does not answer. If it has been stopped, run `tension app` again.");
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({}));
  throw new Error(refusal.error ?? `The app has failed at this (${response.status}).`);
}

export const post = (path, question) => request(path, { method: "POST", body: JSON.stringify(question) });
export const ask = async (path, question) => (await post(path, question)).json();

// `work` runs once at a time. However often it is called for meanwhile, it then runs once more.
export function oneAtATime(work) {
  let isRunning = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      isRunning = false;
    }
  };
}
