// Moving through an auction's events.
import { announceUpdate, byId, coalesced, get, parse } from "./basics.js";

const travel = coalesced(async () => {
  const address = `?version=${byId("version").value}`;
  const fresh = await get(address).then(parse).catch(() => null);
  byId("stuck").hidden = Boolean(fresh);
  if (!fresh) return;
  for (const id of ["then", "by-time"]) byId(id)?.replaceWith(fresh.getElementById(id));
  announceUpdate();
  history.replaceState(null, "", address);
});

byId("version").addEventListener("input", travel);
// The whole row is its link, unless the click was to select some of its text.
document.addEventListener("click", ({ target }) => {
  if (!target.closest("a") && getSelection().isCollapsed) target.closest("#events tr")?.querySelector("a")?.click();
});
