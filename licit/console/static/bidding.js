// An auction's ticket: the other of price and yield, the value, and pasted rows.
import { all, always, byId, coalesced, get, idOf, queryOf } from "./basics.js";

const ASKED = ["quantity", "price", "yield", "given"];

const quote = coalesced(async () => {
  const form = byId("ticket");
  const asked = String(queryOf(form, ASKED));
  const figures = await (await get(`${form.dataset.quote}?${asked}`)).json();
  if (asked !== String(queryOf(form, ASKED))) return;
  const typed = [...form.querySelectorAll("#f-price, #f-yield")].find((input) => input.value);
  form.elements.given.value ||= typed?.name ?? "";
  const other = { price: "yield", yield: "price" }[form.elements.given.value];
  const derived = form.elements[other];
  if (derived) derived.value = figures[other];
  // Someone who has just tabbed into it means to type over it.
  if (derived === document.activeElement) derived.select();
  for (const output of all("output", form)) output.value = figures[output.id];
});

document.addEventListener("input", ({ target }) => {
  if (idOf(target.form) !== "ticket" || !["quantity", "price", "yield"].includes(target.name)) return;
  if (target.name !== "quantity") target.form.elements.given.value = target.name;
  quote();
});

document.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text");
  if (!event.target.matches("#ticket .line input") || !byId("paste") || !/[\t\n]/.test(text.trim())) return;
  event.preventDefault();
  byId("paste").open = true;
  // The box ends in a line break, so that rows pasted straight into it do not join the last one.
  const rows = byId("f-rows");
  rows.value = [rows.value, text].filter((part) => part.trim()).map((part) => `${part.trimEnd()}\n`).join("");
  rows.scrollTop = rows.scrollHeight;
});

always(() => byId("f-quantity")?.value && byId("value")?.value === "" && quote());
