// What every page does.
import "./tables.js";
import "./drafts.js";
import "./keys.js";
import "./live.js";
