// A link's secret follows its "#", which a browser never sends. Without scripts, the user pastes it.
import { all, byId } from "./basics.js";

function takeSecret() {
  if (!location.hash.match(/^#[0-9a-f]{64}$/) || !byId("pasted")) return;
  byId("f-link").value = location.hash.slice(1);
  byId("pasted").hidden = true;
  for (const language of all("header a[lang]")) language.hash = location.hash;
}

takeSecret();
addEventListener("hashchange", takeSecret);
