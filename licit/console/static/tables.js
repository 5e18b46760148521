// A table that does not fit becomes cards, and a table of inputs grows as it is filled in.
import { all, always } from "./basics.js";

function fit() {
  const boxes = all(".table");
  const scrolled = boxes.map((box) => box.scrollTop);
  for (const box of boxes) box.classList.remove("cards");
  for (const box of boxes.filter((box) => box.scrollWidth > box.clientWidth)) box.classList.add("cards");
  boxes.forEach((box, place) => (box.scrollTop = scrolled[place]));
}

function addRowAfter(row) {
  const next = row.sectionRowIndex + 1;
  if (row.nextElementSibling || next >= row.closest("[data-most]").dataset.most) return;
  const added = row.cloneNode(true);
  for (const input of all("[name]", added)) {
    input.name = input.name.replace(/\d+/, next);
    input.id = `f-${input.name}`;
    input.ariaLabel = input.ariaLabel.replace(/\d+$/, next + 1);
    if (input.type === "checkbox") input.checked = false;
    else input.value = "";
  }
  row.after(added);
}

always(fit);
let width = innerWidth;
addEventListener("resize", () => {
  // A phone's keyboard changes only the height.
  if (width !== (width = innerWidth)) fit();
});
document.addEventListener("toggle", fit, true);
document.addEventListener("input", ({ target }) => target.closest(".entry") && addRowAfter(target.closest("tr")));
