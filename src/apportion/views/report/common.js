"use strict";
// The page's data, and small helpers. Users' text only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);
const { air, outcomes, hasPriorities, aps, devices } = JSON.parse(byId("data").textContent);
const allAps = aps.name.map((_, k) => k);
const allDevices = devices.name.map((_, n) => n);

const isServed = (n) => devices.outcome[n] === 0;
const outcomeOf = (n) => outcomes[devices.outcome[n]];
const apName = (k) => (k === null ? "" : aps.name[k]);
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

const whole = (x) => x.toLocaleString("en-US");
const percent = (x) => (x > 0 && x < 0.001 ? "<0.1%" : `${(100 * x).toFixed(1)}%`);
const dbm = (x) => (x === null ? "" : `${x.toFixed(1)} dBm`);

function figure(x) {
  if (x === null) return "";
  return x !== 0 && x < 1e-4 ? x.toExponential(2) : String(Number(x.toPrecision(4)));
}

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function painted(node, outcome) {
  node.style.background = `var(--${outcome.key})`;
  return node;
}

const swatch = (outcome) => painted(element("span", "swatch"), outcome);

function reasonText(n) {
  const aps = devices.budgetAps[n];
  return outcomeOf(n).label + (aps === null ? "" : ` of ${aps.map((ap) => apName(ap)).join(", ")}`);
}

function displacedText(n, most) {
  const total = devices.numDisplaced[n];
  if (total === null) {
    return isServed(n) || devices.ap[n] === null ? "" : "Required devices are in the way";
  }
  const names = devices.displaces[n].slice(0, most).map((m) => devices.name[m]);
  const rest = total > names.length ? ` and ${whole(total - names.length)} more` : "";
  return total ? names.join(", ") + rest : "Nobody";
}

function deviceText(n) {
  const place = devices.ap[n] === null ? "" : ` (${apName(devices.ap[n])})`;
  const rate = isServed(n) ? `gets ${figure(devices.rate[n])}` : `fits at ${figure(devices.maxDemand[n])}`;
  let displaced = devices.numDisplaced[n] ? `\nDisplaces ${displacedText(n, Infinity)}` : "";
  if (air) displaced = ` Mbit/s\n${devices.remedy[n]}`;
  return `${devices.name[n]}\n${reasonText(n)}${place}\nAsks for ${figure(devices.demand[n])}, ${rate}${displaced}`;
}

function showTooltip(event, text) {
  const tip = byId("tooltip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
}
