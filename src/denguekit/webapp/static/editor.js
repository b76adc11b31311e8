// The model's text. Each option of the list keeps its original and its edits while the page is open.
const [choice, text, numbers, mistakes] = ["choice", "text", "numbers", "mistakes"].map((id) =>
  document.getElementById(id),
);
const unsaved = new Set();
const chosen = () => choice.selectedOptions[0];

export function markMistakes() {
  const marks = [...mistakes.querySelectorAll("[data-line]")];
  const wrong = new Set(marks.map((mark) => Number(mark.dataset.line)));
  const lines = text.value.split("\n").map((_, index) => {
    if (!wrong.has(index + 1)) return `${index + 1}\n`;
    return Object.assign(document.createElement("mark"), { textContent: `${index + 1}\n` });
  });
  numbers.replaceChildren();
  for (const line of lines) numbers.append(line);
  numbers.scrollTop = text.scrollTop;
  text.setAttribute("aria-invalid", mistakes.childElementCount > 0);
  for (const mark of marks) Object.assign(mark, { tabIndex: 0, role: "link" });
  if (marks.length && document.activeElement !== text) scrollTo(Math.min(...wrong));
}

function scrollTo(line) {
  text.scrollTop = (line - 4) * parseFloat(getComputedStyle(text).lineHeight);
}

function goTo({ target, key }) {
  const line = Number(target.dataset.line);
  if (!line || (key && key !== "Enter")) return;
  const start = text.value.split("\n", line - 1).reduce((sum, own) => sum + own.length + 1, 0);
  text.setSelectionRange(start, start);
  text.focus();
  scrollTo(line);
}

function show() {
  text.value = chosen().dataset.edited ?? chosen().dataset.text;
  $(text).trigger("change");
  markMistakes();
}

export function addModel({ name, text: content, broken }) {
  const option = new Option(`Your file: ${name}`, name);
  option.dataset.text = content;
  choice.add(option);
  option.selected = true;
  show();
  if (broken) document.querySelector('[data-value="Edit the text"]').click();
}

// An edit that the server made for the user, unless the text has changed meanwhile.
export function replaceText({ old, text: content }) {
  Shiny.setInputValue("infected", null);
  if (text.value !== old) return;
  chosen().dataset.edited = content;
  unsaved.add(chosen());
  show();
}

choice.addEventListener("change", show);
text.addEventListener("scroll", () => (numbers.scrollTop = text.scrollTop));
text.addEventListener("input", () => {
  chosen().dataset.edited = text.value;
  unsaved.add(chosen());
  markMistakes();
});
mistakes.addEventListener("click", goTo);
mistakes.addEventListener("keyup", goTo);
document.getElementById("undo").addEventListener("click", () => {
  if (unsaved.has(chosen()) && !confirm("Throw away your edits to this model?")) return;
  unsaved.delete(chosen());
  delete chosen().dataset.edited;
  show();
});
document.getElementById("save").addEventListener("click", () => {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text.value]));
  link.download = `${chosen().value.replace(/\.\w+$/, "")}.yaml`;
  link.click();
  unsaved.delete(chosen());
});
addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());
markMistakes();
