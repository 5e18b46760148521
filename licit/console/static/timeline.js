// Moving through an auction's events.
import { announceUpdate, byId, coalesced, get, parse } from "./basics.js";

const travel = coalesced(async () => {
  const address = `?version=${byId("version").value}`;
  byId("then").replaceWith((await parse(await get(address))).getElementById("then"));
  announceUpdate();
  history.replaceState(null, "", address);
});

byId("version").addEventListener("input", travel);
