// Sortable tables. Only one page of rows is ever in the document.

const collator = new Intl.Collator("en", { numeric: true });

// A column has a `title`, a `key(row)` to sort by, a `cell(row)` to show, and a `kind` for its style.
class Table {
  constructor(node, columns, pageSize, onDraw = () => {}) {
    Object.assign(this, { columns, pageSize, onDraw, given: [], rows: [], page: 0, picked: null });
    this.heads = columns.map((column) => {
      const button = element("button", "", column.title);
      button.onclick = () => this.sortBy(column);
      return element("th", column.kind, button);
    });
    this.body = element("tbody");
    node.append(element("thead", "", element("tr", "", ...this.heads)), this.body);
  }

  show(rows) {
    this.given = rows;
    this.rows = this.sorted ? this.inOrder(rows) : rows;
    this.turnTo(0);
  }

  sortBy(column) {
    this.direction = this.sorted === column ? -this.direction : 1;
    this.sorted = column;
    this.heads.forEach((head) => head.removeAttribute("aria-sort"));
    const word = this.direction > 0 ? "ascending" : "descending";
    this.heads[this.columns.indexOf(column)].setAttribute("aria-sort", word);
    this.show(this.given);
  }

  // Empty cells go last, whichever way the order runs.
  inOrder(rows) {
    const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
    const keyed = rows.map((row) => [this.sorted.key(row), row]);
    keyed.sort(([a], [b]) =>
      a === null || b === null ? (a === null) - (b === null) : this.direction * compare(a, b));
    return keyed.map(([, row]) => row);
  }

  turnTo(page) {
    this.page = page;
    const rows = this.rows.slice(page * this.pageSize, (page + 1) * this.pageSize);
    this.body.replaceChildren(...rows.map((row) => this.line(row)));
    this.onDraw(this);
  }

  line(row) {
    const cells = this.columns.map((column) => {
      const cell = element("td", column.kind, column.cell(row));
      if (column.hover) cell.title = column.hover(row);
      return cell;
    });
    return element("tr", row === this.picked ? "picked" : "", ...cells);
  }

  pick(row) {
    this.picked = row;
    this.turnTo(Math.floor(this.rows.indexOf(row) / this.pageSize));
    this.body.querySelector(".picked").scrollIntoView({ block: "center" });
  }
}

function nameColumn(title, name) {
  return { title, kind: "name", key: (row) => name(row) || null, cell: name, hover: name };
}

function listColumn(title, text) {
  return { title, kind: "list", key: (row) => text(row) || null, cell: text };
}

function numberColumn(title, values, format = figure) {
  return { title, kind: "number", key: (row) => values[row], cell: (row) => format(values[row]) };
}

function barColumn(title, values, format, full = largest(values)) {
  const cell = (row) => {
    const fill = element("div");
    fill.style.width = `${full ? (100 * values[row]) / full : 0}%`;
    return element("div", "", element("span", "number", format(values[row])), element("div", "track", fill));
  };
  return { title, kind: "bar", key: (row) => values[row], cell };
}

const apColumns = [
  nameColumn("AP", apName),
  barColumn("Devices served", aps.served, whole),
  barColumn("Load", aps.load, percent, 1),
  barColumn("Throughput (bit/s/Hz)", aps.throughput, (x) => x.toFixed(2)),
  barColumn("Share of maximum power", aps.powerShare, percent, 1),
  numberColumn("Power", aps.powerDbm, (x) => dbm(x) || "off"),
];

const deviceColumns = [
  nameColumn("Device", (n) => devices.name[n]),
  {
    title: "Outcome",
    kind: "name",
    key: (n) => devices.outcome[n],
    cell: (n) => element("span", "", swatch(outcomeOf(n)), reasonText(n)),
    hover: (n) => outcomeOf(n).meaning,
  },
  nameColumn("AP", (n) => apName(devices.ap[n])),
  hasPriorities && numberColumn("Weight", devices.weight),
  devices.required.includes(1) && numberColumn("Required", devices.required, (x) => (x ? "yes" : "")),
  numberColumn("Demand", devices.demand),
  numberColumn("Rate", devices.rate),
  air ? numberColumn("Airtime", devices.airtime, (x) => (x ? percent(x) : "")) : numberColumn("Power", devices.powerDbm, dbm),
  numberColumn("Fits at", devices.maxDemand),
  air ? listColumn("What would let it in", (n) => devices.remedy[n]) : {
    title: "Would displace",
    kind: "list",
    key: (n) => devices.numDisplaced[n],
    cell: (n) => displacedText(n, 3),
    hover: (n) => displacedText(n, Infinity),
  },
].filter(Boolean);
