// The parts of the page that Shiny has no control for. They set users' text only as text.
import { addModel, markMistakes, replaceText } from "./editor.js";
import { showValues } from "./sliders.js";

const byId = (id) => document.getElementById(id);
const send = (name, value) => Shiny.setInputValue(name, value, { priority: "event" });

// A file goes as a message. One that is too large goes as its name, and the server refuses it.
function onFile(id, take) {
  const input = byId(id);
  input.addEventListener("change", () => {
    const [file] = input.files;
    if (!file) return;
    if (file.size > Number(input.dataset.most)) {
      take({ name: file.name });
      input.value = "";
      return;
    }
    const reader = new FileReader();
    reader.onloadend = () => {
      take({ name: file.name, content: reader.error ? null : reader.result.split(",")[1] ?? "" });
      input.value = ""; // so that the same file can be chosen again, once it is mended
    };
    reader.readAsDataURL(new Blob([file]));
  });
}

const reading = byId("reading");
let answering = null; // the list in use, which gets the focus back when it is drawn again

function openCases(file) {
  reading.reset();
  Shiny.setInputValue("reading", {});
  send("case_file", file);
}

onFile("model_file", (file) => send("model_file", file));
onFile("case_file", openCases);
byId("choice").addEventListener("change", () => send("model_file", null));
byId("example").addEventListener("click", () => openCases("example"));
byId("naming").addEventListener("click", ({ target, currentTarget }) => {
  if (!target.matches("button")) return;
  const names = [...currentTarget.querySelectorAll(":checked")].map((box) => box.value);
  send("infected", { text: byId("text").value, names });
});
reading.addEventListener("submit", (event) => event.preventDefault());
reading.addEventListener("change", ({ target }) => {
  answering = target.name;
  Shiny.setInputValue("reading", Object.fromEntries(new FormData(reading)));
});
new MutationObserver(() => {
  if (document.activeElement === document.body) reading.elements.namedItem(answering)?.focus();
}).observe(byId("series"), { childList: true });
new MutationObserver(markMistakes).observe(byId("mistakes"), { childList: true });

// The server has escaped the users' text in these.
Shiny.addCustomMessageHandler("slots", (slots) => {
  for (const [id, html] of Object.entries(slots)) byId(id).innerHTML = html;
});
Shiny.addCustomMessageHandler("values", showValues);
Shiny.addCustomMessageHandler("opened", addModel);
Shiny.addCustomMessageHandler("edited", replaceText);
$(document).on("shiny:disconnected", () => {
  document.body.classList.add("gone");
  byId("gone").textContent =
    "The page has lost touch with denguekit, and no longer updates. You can still download your " +
    "model's text. Then start denguekit again, or reload the page.";
});
