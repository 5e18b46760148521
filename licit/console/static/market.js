// A market's ticket: choosing its kind by a digit, and filling it from the book.
import { byId } from "./basics.js";

document.addEventListener("keydown", ({ key, target, ctrlKey, metaKey, altKey }) => {
  const isFree = target.id === "f-side" || !target.matches("input, select, textarea");
  if (/^[1-9]$/.test(key) && isFree && !(ctrlKey || metaKey || altKey)) byId(`ticket-${key}`)?.click();
});

function set(field, value) {
  if (!field) return;
  field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

// The ticket would take that level. A quote joins it, and an amendment gets only its price.
document.addEventListener("click", ({ target }) => {
  const level = target.closest("#depth tr")?.querySelector(".level");
  if (!level) return;
  const { side, price, quantity } = level.dataset;
  const field = (name) => byId(`f-${side}.${name}`) ?? byId(`f-${name}`);
  const size = field("quantity");
  set(byId("f-side"), side === "buy" ? "sell" : "buy");
  set(field("price"), price);
  // A quantity that the trader has typed stays.
  if (size && ["", size.dataset.taken].includes(size.value)) set(size, (size.dataset.taken = quantity));
  size?.focus();
  size?.select();
});
