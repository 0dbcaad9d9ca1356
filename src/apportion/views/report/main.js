// Build the page, and tie the search and the filter to the table and the charts.

const PAGE_SIZE = 50;
const [search, chosenOutcome] = [byId("search"), byId("outcome")];
const searchable = allDevices.map((n) =>
  `${devices.name[n]}\n${apName(devices.ap[n])}\n${reasonText(n)}`.toLowerCase());

const deviceTable = new Table(byId("devices"), deviceColumns, PAGE_SIZE, ({ rows, page }) => {
  const [first, last] = [page * PAGE_SIZE, Math.min((page + 1) * PAGE_SIZE, rows.length)];
  const span = `${whole(first + 1)} to ${whole(last)} of ${whole(rows.length)}`;
  byId("shown").textContent = rows.length ? span : "No device matches";
  byId("previous").disabled = page === 0;
  byId("next").disabled = last === rows.length;
});

const pick = (n) => deviceTable.pick(n);
const map = byId("map") && (air ? new ChannelMap(byId("map"), pick, air.planned) : new MapChart(byId("map"), pick));
const todayMap = byId("map-today") && new ChannelMap(byId("map-today"), pick, air.today);
if (todayMap) [map.twin, todayMap.twin] = [todayMap, map];
const charts = [byId("rates") && new RateChart(byId("rates"), pick), map, todayMap].filter(Boolean);

function filter() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const wanted = chosenOutcome.value;
  const hasOutcome = (n) => !wanted || (wanted === "unserved" ? !isServed(n) : outcomeOf(n).key === wanted);
  const rows = allDevices.filter((n) => hasOutcome(n) && words.every((word) => searchable[n].includes(word)));
  deviceTable.show(rows);
  for (const chart of charts) chart.draw(rows.length < allDevices.length ? new Set(rows) : null);
  for (const button of byId("outcomes").children) {
    button.setAttribute("aria-pressed", button.value === wanted);
  }
}

function addOutcome(outcome) {
  const count = allDevices.filter((n) => outcomeOf(n) === outcome).length;
  if (!count) return;
  const segment = painted(element("div"), outcome);
  segment.style.flexGrow = count;
  byId("outcome-bar").append(segment);
  const title = element("strong", "", swatch(outcome), `${outcome.label}: ${whole(count)}`);
  const button = element("button", "", title, element("span", "hint", outcome.meaning));
  button.value = outcome.key;
  button.onclick = () => {
    chosenOutcome.value = chosenOutcome.value === outcome.key ? "" : outcome.key;
    filter();
  };
  byId("outcomes").append(button);
  chosenOutcome.append(new Option(outcome.label, outcome.key));
}

chosenOutcome.append(new Option("All devices", ""), new Option("Not served", "unserved"));
outcomes.forEach(addOutcome);
if (air) {
  showAirtime();
  showContention();
} else new Table(byId("aps"), apColumns, Math.max(allAps.length, 1)).show(allAps);
search.oninput = chosenOutcome.onchange = filter;
byId("previous").onclick = () => deviceTable.turnTo(deviceTable.page - 1);
byId("next").onclick = () => deviceTable.turnTo(deviceTable.page + 1);
if (map) {
  byId("zoom-in").onclick = () => map.zoomTo(map.zoom * 2);
  byId("zoom-out").onclick = () => map.zoomTo(map.zoom / 2);
  byId("zoom-reset").onclick = () => map.fit();
}
matchMedia("(prefers-color-scheme: dark)").onchange = () => charts.forEach((chart) => chart.draw());
filter();
