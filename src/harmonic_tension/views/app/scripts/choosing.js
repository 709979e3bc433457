// The two ways in which a person gives us files.

// `use` is given the files, and the element that they fell on.
export function takeDrops(page, use) {
  const mark = (isOver) => document.documentElement.classList.toggle("dragging", isOver);
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  page.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    mark(true);
  });
  page.addEventListener("dragleave", () => mark(false));
  page.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    mark(false);
    use([...event.dataTransfer.files], event.target);
  });
}

export function chooseWith(button, input, use) {
  button.addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = ""; // so that the same file can be chosen again
    if (files.length) use(files);
  });
}
