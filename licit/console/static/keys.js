// The keyboard.
import { byId } from "./basics.js";

function focusOn(field) {
  field?.focus();
  // Selected, or what is typed next would join the figure that is there.
  if (field?.matches("input")) field.select();
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  const isFree = !target.matches("input, select, textarea") && !(event.ctrlKey || event.metaKey || event.altKey);
  const ticket = document.querySelector("form.ticket [autofocus]");
  if (key === "Enter" && event.repeat) {
    event.preventDefault(); // A key that is held down confirms nothing.
  } else if (key === "Escape") {
    byId("escape")?.click();
  } else if (key === "n" && isFree && ticket) {
    event.preventDefault();
    focusOn(ticket);
  }
});

addEventListener("DOMContentLoaded", () => focusOn(document.querySelector("[aria-invalid]") ?? document.querySelector("input.n[autofocus]")));
