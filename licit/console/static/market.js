// A market's ticket.
import { byId } from "./basics.js";

document.addEventListener("keydown", ({ key, target, ctrlKey, metaKey, altKey }) => {
  const isFree = target.id === "f-side" || !target.matches("input, select, textarea");
  if (/^[1-9]$/.test(key) && isFree && !(ctrlKey || metaKey || altKey)) byId(`ticket-${key}`)?.click();
});
