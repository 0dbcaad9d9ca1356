// Under a radio: the map of channels, each AP's airtime, and who contends with whom.

// Okabe and Ito's palette, then Tol's. Each AP also bears its channel's number.
const CHANNEL_COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255",
  "#999933", "#6a5acd", "#44aa99", "#a6761d", "#ee6677"];
const AIR_PARTS = { own: "Own devices", shared: "APs that it hears", neighbours: "Neighbours", free: "Free" };

const airStates = air ? [air.planned, air.today].filter(Boolean) : [];
const channels = [...new Set(airStates.flatMap((state) => state.channel))]
  .filter((channel) => channel !== null).sort((a, b) => a - b);
const channelColor = (channel) => CHANNEL_COLORS[channels.indexOf(channel) % CHANNEL_COLORS.length];
const busyOf = (state, k) => state.own[k] + state.shared[k] + state.neighbours[k];
const contend = (state, k, j) => state.hears[k].includes(j) && state.hears[j].includes(k);
const contenders = (state, k) => state.hears[k].filter((j) => contend(state, k, j));
const wholePercent = (x) => `${Math.round(100 * x)}%`;

function legendItem(color, text) {
  const mark = element("span", "swatch");
  mark.style.background = color;
  return element("span", "item", mark, text);
}

class ChannelMap extends MapChart {
  constructor(canvas, onPick, state) {
    super(canvas, onPick);
    this.state = state;
  }

  paint() {
    if (this.state) super.paint();
  }

  look(n) {
    const [k, filled] = [this.state.ap[n], Boolean(this.state.isServed[n])];
    const today = () => `${devices.name[n]}\n${filled ? `Served today (${apName(k)})` : "Not served today"}`;
    return {
      color: k === null ? this.color.muted : channelColor(this.state.channel[k]),
      filled,
      text: this.state === air.planned ? () => deviceText(n) : today,
    };
  }

  paintLinks() {
    const { pen, state } = this;
    pen.globalAlpha = 0.25;
    for (const n of allDevices) {
      const k = state.ap[n];
      if (k === null || (this.lit && !this.lit.has(n))) continue;
      this.line(channelColor(state.channel[k]), 1, [this.place(devices, n), this.place(aps, k)]);
    }
    pen.globalAlpha = 1;
  }

  paintAp(k, named) {
    const { pen, state } = this;
    if (k === 0) this.paintContention();
    const [[x, y], channel] = [this.place(aps, k), state.channel[k]];
    const size = allAps.length / this.zoom ** 2 <= 60 ? 12 : 5;
    const isChanged = air.today && air.planned.changed[k] && state === air.planned;
    pen.fillStyle = this.color[isChanged ? "ink" : "card"];
    pen.fillRect(x - size - 2, y - size - 2, 2 * size + 4, 2 * size + 4);
    pen.fillStyle = channel === null ? this.color.muted : channelColor(channel);
    pen.fillRect(x - size, y - size, 2 * size, 2 * size);
    if (size > 5) {
      Object.assign(pen, { fillStyle: "#fff", textAlign: "center", textBaseline: "middle", font: `bold ${FONT}` });
      pen.fillText(channel ?? "off", x, y + 1, 2 * size - 2);
      pen.font = FONT;
    }
    const name = aps.name[k];
    if (named) this.label(name.length > 10 ? `…${name.slice(-8)}` : name, x, y - 22, "center", "ink");
    const setting = channel === null ? "Off" : `Channel ${channel}, ${dbm(state.powerDbm[k])}`;
    const text = () => `${name}\n${setting}\nServes ${whole(state.served[k])}, ${wholePercent(busyOf(state, k))} busy`;
    this.marks.push({ x, y, text, size });
  }

  paintContention() {
    this.pen.setLineDash([6, 4]);
    for (const k of allAps) {
      for (const j of contenders(this.state, k).filter((other) => other > k)) {
        this.line(channelColor(this.state.channel[k]), allAps.length > 60 ? 1 : 2, [this.place(aps, k), this.place(aps, j)]);
      }
    }
    this.pen.setLineDash([]);
  }
}

function airtimeColumn(title, state) {
  const shares = (k) => Object.keys(AIR_PARTS).map((part) => [part, state[part]?.[k] ?? 1 - busyOf(state, k)]);
  const cell = (k) => {
    if (state.channel[k] === null) return "";
    const pieces = shares(k).map(([part, share]) => {
      const piece = element("div", part);
      piece.style.width = `${100 * share}%`;
      return piece;
    });
    const limit = element("i");
    limit.style.left = `${100 * air.maxAirtime}%`;
    return element("div", "", element("span", "number", wholePercent(busyOf(state, k))), element("div", "stack", ...pieces, limit));
  };
  const hover = (k) => shares(k).map(([part, share]) => `${AIR_PARTS[part]}: ${wholePercent(share)}`).join("\n");
  return { title, kind: "bar", key: (k) => busyOf(state, k), cell, hover };
}

// A setting, with today's before it where they differ.
function changeColumn(title, field, format) {
  const cell = (k) => {
    const [now, was] = airStates.map((state) => format(state[field][k]));
    return was === undefined || was === now ? now : element("span", "", `${was} → `, element("strong", "", now));
  };
  return { title, kind: "number", key: (k) => air.planned[field][k], cell };
}

function showAirtime() {
  const columns = [
    nameColumn("AP", apName),
    changeColumn("Channel", "channel", (channel) => String(channel ?? "off")),
    changeColumn("Power (dBm)", "powerDbm", (x) => (x === null ? "off" : figure(Number(x.toFixed(1))))),
    changeColumn("Served", "served", whole),
    air.today && airtimeColumn("Busy today", air.today),
    airtimeColumn(air.today ? "Busy as planned" : "Busy", air.planned),
  ].filter(Boolean);
  const changedFirst = [...allAps].sort((j, k) => air.planned.changed[k] - air.planned.changed[j]);
  new Table(byId("aps"), columns, Math.max(allAps.length, 1)).show(changedFirst);
  byId("air-parts").append(...Object.entries(AIR_PARTS).map(([part, text]) => legendItem(`var(--air-${part})`, text)));
  byId("channels")?.append("Channel ", ...channels.map((channel) => legendItem(channelColor(channel), String(channel))),
    air.today ? "A dark frame marks a change." : "");
}

function showContention() {
  const { planned, today } = air;
  const names = (some) => some.map(apName).join(", ");
  const oneWay = (k) => planned.hears[k].filter((j) => !contend(planned, k, j));
  const rows = allAps.filter((k) => airStates.some((state) => state.hears[k].length));
  const columns = [
    nameColumn("AP", apName),
    numberColumn("Channel", planned.channel, (channel) => String(channel ?? "off")),
    today && listColumn("Today, with", (k) => names(contenders(today, k))),
    listColumn(today ? "As planned, with" : "With", (k) => names(contenders(planned, k))),
    rows.some((k) => oneWay(k).length) && listColumn("Hears, but is not heard by", (k) => names(oneWay(k))),
  ].filter(Boolean);
  const pairs = (state) => whole(allAps.reduce((sum, k) => sum + contenders(state, k).length, 0) / 2);
  byId("contention-count").textContent = `APs on one channel that hear each other share its time. Such pairs: ${pairs(planned)}`
    + (today ? `, against ${pairs(today)} today.` : ".");
  rows.sort((j, k) => planned.channel[j] - planned.channel[k]);
  if (rows.length) new Table(byId("contention"), columns, rows.length).show(rows);
}
