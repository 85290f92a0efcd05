// What Narrows adds to viser's page: the tab's title, the banner that outlives the run, and steering.
const POLL_PERIOD = 250, STEER_PERIOD = 100; // [ms]
const DEAD_ZONE = 0.15; // a stick at rest reads up to about 0.1
// Each key's axis (forward, left, turn left) and its sign.
const KEYS = {
  KeyW: [0, 1], KeyS: [0, -1], KeyA: [1, 1], KeyD: [1, -1], KeyQ: [2, 1], KeyE: [2, -1],
  ArrowUp: [0, 1], ArrowDown: [0, -1], ArrowLeft: [2, 1], ArrowRight: [2, -1],
};
const held = new Set();
let state = null, socket = null, wasSteering = false, reportUrl = null;

// ---- The banner

const banner = document.body.appendChild(Object.assign(document.createElement("div"), { id: "banner", hidden: true }));
banner.style.cssText = `position: fixed; z-index: 1000; bottom: 12px; left: 12px; max-width: min(36em, 55vw);
  padding: 10px 16px; border-radius: 6px; color: white; font: 16px/1.4 system-ui, sans-serif; overflow-wrap: anywhere`;
const [heading, reason, link, remark] = ["b", "div", "a", "small"].map((tag) => document.createElement(tag));
banner.append(heading, reason, Object.assign(link, { textContent: "Open the report", target: "_blank" }), remark);
link.style.cssText = "color: white; font-weight: 600; margin-right: 1em";

function showBanner(ending) {
  banner.hidden = !ending;
  if (!ending) return;
  banner.style.background = ending.color;
  link.hidden = !reportUrl;
  link.href = reportUrl ?? "";
  for (const [element, text] of [[heading, ending.heading], [reason, ending.reason], [remark, ending.remark]]) {
    if (element.textContent !== text) element.textContent = text; // or the text could not be selected
  }
}

// The report is kept in the browser, so that its link works after the server has gone.
async function poll() {
  try {
    state = await (await fetch("/state", { cache: "no-store" })).json();
    document.title = `${state.title} – Narrows`;
    if (!state.has_report) reportUrl = null;
    else reportUrl ??= URL.createObjectURL(await (await fetch("/report.html", { cache: "no-store" })).blob());
    if (state.steering && !(socket?.readyState <= WebSocket.OPEN)) socket = new WebSocket(`ws://${location.host}/steer`);
    showBanner(state.ending);
  } catch {
    const lost = { heading: "No connection.", reason: "This is the last picture that came.", remark: "", color: "#626a73" };
    showBanner(state?.ending ?? lost);
  }
  setTimeout(poll, POLL_PERIOD);
}
poll();

// ---- Steering

function axes() {
  const sum = [0, 0, 0];
  if (document.hidden || !document.hasFocus()) return sum;
  for (const code of held) sum[KEYS[code][0]] += KEYS[code][1];
  for (const pad of navigator.getGamepads?.() ?? []) {
    if (pad?.mapping !== "standard") continue; // on any other, an axis may be a trigger that rests at -1
    [1, 0, 2].forEach((stick, axis) => {
      const value = -pad.axes[stick];
      sum[axis] += (Math.sign(value) * Math.max(Math.abs(value) - DEAD_ZONE, 0)) / (1 - DEAD_ZONE);
    });
  }
  return sum;
}

// Nothing is sent while nobody steers, but for one zero on letting go.
function steer(now = axes()) {
  const steering = now.some(Boolean);
  if (socket?.readyState === WebSocket.OPEN && (steering || wasSteering)) socket.send(JSON.stringify(now));
  wasSteering = steering;
}

function letGo() {
  held.clear();
  steer([0, 0, 0]);
}

// These listen in the capture phase, since viser would move its camera with the same keys.
addEventListener("keydown", (key) => {
  if (key.ctrlKey || key.metaKey || key.altKey) return letGo(); // a shortcut may swallow the keys' release
  const typing = key.target.matches?.("textarea, input:not([type=checkbox])");
  if (!(key.code in KEYS) || typing || !state?.steering) return;
  key.preventDefault();
  key.stopImmediatePropagation();
  if (held.has(key.code)) return;
  held.add(key.code);
  steer();
}, true);
addEventListener("keyup", (key) => held.delete(key.code) && steer(), true);
for (const name of ["blur", "pagehide", "contextmenu"]) addEventListener(name, letGo);
document.addEventListener("visibilitychange", letGo);
setInterval(() => steer(), STEER_PERIOD);
