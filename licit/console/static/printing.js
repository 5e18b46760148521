// A report's print view is its style sheet's.
import { byId } from "./basics.js";

byId("print")?.addEventListener("click", () => print());
