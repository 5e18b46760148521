// The auctioneer's slider, and the preview that follows it.
import { announceUpdate, byId, coalesced, get, idOf, parse, queryOf } from "./basics.js";

const preview = coalesced(async () => {
  const form = byId("order");
  const answer = await get(`${form.dataset.preview}?${queryOf(form, ["quantity", "price"])}`);
  byId("preview").replaceChildren(...(await parse(answer)).body.childNodes);
  announceUpdate();
});

function setQuantity(pieces) {
  byId("quantity").value = new Intl.NumberFormat(document.documentElement.lang).format(pieces);
  preview();
}

// Three significant digits, or as near as the lot allows: nobody means 412,937.
function rounded(slider) {
  const lot = Number(slider.step);
  const unit = lot * 10 ** Math.max(0, String(Math.floor(slider.max / lot)).length - 3);
  return slider.value === slider.max ? Number(slider.max) : Math.max(lot, Math.round(slider.value / unit) * unit);
}

document.addEventListener("refreshed", () => byId("quantity") && preview());

document.addEventListener("input", ({ target }) => {
  if (target.id === "slider") {
    setQuantity(rounded(target));
  } else if (idOf(target.form) === "order") {
    byId("slider").value = byId("quantity").value.replace(/\D/g, "");
    preview();
  }
});

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.quantity) return;
  byId("slider").value = target.dataset.quantity;
  setQuantity(target.dataset.quantity);
});

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key === "Enter" && target.matches("#order input")) {
    event.preventDefault(); // Typing a quantity signs nothing.
  } else if (target.id === "slider" && key.startsWith("Arrow")) {
    event.preventDefault();
    const direction = key === "ArrowLeft" || key === "ArrowDown" ? -1 : 1;
    target.valueAsNumber += direction * Math.max(Number(target.step), target.max / 100);
    setQuantity(rounded(target));
  }
});
