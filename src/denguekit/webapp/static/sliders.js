// Only the sliders that were moved are sent, so the others keep their exact values and formulas.
const box = document.getElementById("sliders");
const rows = () => [...box.querySelectorAll(".slider")];
const parts = (row) => row.querySelectorAll("input");

function send() {
  const moved = rows().filter((row) => row.dataset.moved);
  const values = Object.fromEntries(moved.map((row) => [row.dataset.name, row.dataset.moved]));
  Shiny.setInputValue("moved", { key: box.querySelector("[data-key]")?.dataset.key, values });
}

function reset(row) {
  delete row.dataset.moved;
  for (const input of parts(row)) input.value = input.defaultValue;
}

// A parameter that is computed from others follows them, and a typed 1/7 moves its slider.
export function showValues(values) {
  for (const row of rows().filter((row) => Object.hasOwn(values, row.dataset.name))) {
    const [range, typed] = parts(row);
    const value = values[row.dataset.name];
    if (row.dataset.moved !== range.value) range.value = value;
    if (!row.dataset.moved && typed !== document.activeElement) typed.value = value;
  }
}

box.addEventListener("input", ({ target }) => {
  if (target.type !== "range") return;
  const row = target.closest(".slider");
  row.dataset.moved = parts(row)[1].value = target.value;
  send();
});
box.addEventListener("change", ({ target }) => {
  if (target.type !== "text") return;
  const row = target.closest(".slider");
  if (target.value.trim()) row.dataset.moved = target.value.trim();
  else reset(row);
  send();
});
box.addEventListener("click", ({ target }) => {
  if (!target.matches("button")) return;
  reset(target.closest(".slider"));
  send();
});
document.getElementById("reset").addEventListener("click", () => {
  rows().forEach(reset);
  send();
});
new MutationObserver(send).observe(box, { childList: true });
