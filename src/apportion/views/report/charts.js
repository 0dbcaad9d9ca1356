// The map and the chart of rates. Both draw on a canvas, which stays quick with many devices.

const FONT = "12px system-ui, sans-serif";

// A canvas on which a subclass's `paint` marks devices. It finds the mark under the pointer.
class Chart {
  constructor(canvas, onPick) {
    Object.assign(this, { canvas, pen: canvas.getContext("2d"), lit: null, marks: [] });
    canvas.addEventListener("pointermove", (event) => showTooltip(event, this.markAt(event)?.text()));
    canvas.addEventListener("pointerleave", (event) => showTooltip(event, ""));
    canvas.addEventListener("click", (event) => {
      const device = this.markAt(event)?.device;
      if (device === undefined || this.dragged) return;
      showTooltip(event, "");
      onPick(device);
    });
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  // `lit` is the set of devices to show in full colour, or null for all.
  draw(lit = this.lit) {
    const { canvas, pen } = this;
    const style = getComputedStyle(canvas);
    const names = ["ink", "muted", "rule", "card", ...outcomes.map((outcome) => outcome.key)];
    this.color = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
    Object.assign(this, { lit, marks: [], width: canvas.clientWidth, height: canvas.clientHeight });
    canvas.width = this.width * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = FONT;
    this.paint();
  }

  markDevice(n, x, y, radius) {
    if (x < -radius || y < -radius || x > this.width + radius || y > this.height + radius) return;
    const { pen } = this;
    const lit = !this.lit || this.lit.has(n);
    if (lit && this.lit && this.lit.size <= 50) radius = Math.max(radius, 5);
    pen.globalAlpha = lit ? 1 : 0.1;
    const { color, filled, text } = this.look(n);
    pen.fillStyle = pen.strokeStyle = color;
    pen.lineWidth = Math.min(1.8, radius * 0.6);
    pen.beginPath();
    pen.arc(x, y, filled ? radius : radius - pen.lineWidth / 2, 0, 2 * Math.PI);
    if (filled) pen.fill();
    else pen.stroke();
    pen.globalAlpha = 1;
    if (lit) this.marks.push({ x, y, device: n, text });
  }

  look(n) {
    return { color: this.color[outcomeOf(n).key], filled: isServed(n), text: () => deviceText(n) };
  }

  markAt(event) {
    let [best, least] = [null, 12];
    for (const mark of this.marks) {
      const distance = Math.hypot(mark.x - event.offsetX, mark.y - event.offsetY) - (mark.size ?? 0);
      if (distance <= least) [best, least] = [mark, distance];
    }
    return best;
  }

  line(color, width, ...points) {
    Object.assign(this.pen, { strokeStyle: this.color[color] ?? color, lineWidth: width });
    this.pen.beginPath();
    for (const [x, y] of points.flat()) this.pen.lineTo(x, y);
    this.pen.stroke();
  }

  label(text, x, y, textAlign, color = "muted") {
    const { pen } = this;
    Object.assign(pen, { textAlign, textBaseline: "middle", lineWidth: 3, lineJoin: "round" });
    Object.assign(pen, { strokeStyle: this.color.card, fillStyle: this.color[color] });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
}

// The largest of 1, 2 and 5 times a power of ten that is at most `x`.
function roundStep(x) {
  const decade = 10 ** Math.floor(Math.log10(x));
  return decade * ([5, 2].find((step) => step * decade <= x) ?? 1);
}

const dotRadius = (count) => Math.max(1.4, Math.min(5, 70 / Math.sqrt(count + 1)));

class MapChart extends Chart {
  constructor(canvas, onPick) {
    super(canvas, onPick);
    const extent = (axis) => {
      const values = (aps[axis] ?? []).concat(devices[axis] ?? []);
      const [low, high] = values.length ? [smallest(values), largest(values)] : [0, 0];
      return { middle: (low + high) / 2, span: high - low || 1 };
    };
    this.extent = { x: extent("x"), y: extent("y") };
    this.fit();
    canvas.addEventListener("pointerdown", () => (this.dragged = false));
    canvas.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1 || !(event.movementX || event.movementY)) return;
      this.dragged = true;
      this.centre.x -= event.movementX / this.scale;
      this.centre.y += event.movementY / this.scale;
      this.draw();
      this.twin?.follow(this);
    });
  }

  fit() {
    this.centre = { x: this.extent.x.middle, y: this.extent.y.middle };
    this.zoomTo(1);
  }

  zoomTo(zoom) {
    this.zoom = Math.max(1, Math.min(zoom, 1024));
    this.draw();
    this.twin?.follow(this);
  }

  follow({ centre, zoom }) {
    Object.assign(this, { centre: { ...centre }, zoom });
    this.draw();
  }

  place(group, i) {
    return [
      this.width / 2 + (group.x[i] - this.centre.x) * this.scale,
      this.height / 2 - (group.y[i] - this.centre.y) * this.scale,
    ];
  }

  paint() {
    const { x, y } = this.extent;
    this.scale = this.zoom * Math.min((this.width - 50) / x.span, (this.height - 44) / y.span);
    const crowd = (group) => group.name.length / this.zoom ** 2;
    if (devices.x && aps.x && crowd(devices) <= 1000) this.paintLinks();
    if (devices.x) {
      const radius = dotRadius(crowd(devices));
      for (const n of allDevices) this.markDevice(n, ...this.place(devices, n), radius);
    }
    if (aps.x) for (const k of allAps) this.paintAp(k, crowd(aps) <= 25);
    const metres = roundStep(100 / this.scale);
    this.line("ink", 2, [[4, this.height - 4], [4 + metres * this.scale, this.height - 4]]);
    this.label(`${figure(metres)} m`, 4, this.height - 15, "left");
  }

  paintLinks() {
    this.pen.globalAlpha = 0.3;
    for (const n of allDevices) {
      if (!isServed(n) || devices.ap[n] === null || (this.lit && !this.lit.has(n))) continue;
      this.line("served", 1, [this.place(devices, n), this.place(aps, devices.ap[n])]);
    }
    this.pen.globalAlpha = 1;
  }

  paintAp(k, named) {
    const [x, y] = this.place(aps, k);
    const size = named ? 8 : 5;
    const corners = [[0, -1], [0.9, 0.7], [-0.9, 0.7], [0, -1]];
    this.line("card", 2.5, corners.map(([dx, dy]) => [x + size * dx, y + size * dy]));
    this.pen.fillStyle = this.color[aps.powerDbm[k] === null ? "muted" : "ink"];
    this.pen.fill();
    const name = aps.name[k];
    if (named) this.label(name.length > 18 ? `${name.slice(0, 17)}…` : name, x, y - 16, "center", "ink");
    const text = () => `${name}\nServes ${whole(aps.served[k])}\n${dbm(aps.powerDbm[k]) || "Off"}`;
    this.marks.push({ x, y, text, size: size / 2 });
  }
}

class RateChart extends Chart {
  constructor(canvas, onPick) {
    super(canvas, onPick);
    this.value = (n) => (isServed(n) ? devices.rate[n] : devices.maxDemand[n]);
    this.order = [...allDevices].sort((m, n) =>
      isServed(n) - isServed(m) || devices.demand[n] - devices.demand[m] || this.value(n) - this.value(m));
    const demands = devices.demand.filter((x) => x > 0);
    const values = allDevices.map(this.value).filter((x) => x > 0).concat(demands);
    if (!values.length) values.push(1);
    // The scale is logarithmic. What is far below every demand lies on its floor.
    const floor = Math.max(smallest(values), (demands.length ? smallest(demands) : 0) / 1000);
    this.clipped = allDevices.some((n) => this.value(n) < floor);
    this.low = Math.log10(roundStep(floor * 0.9));
    this.high = Math.log10(largest(values) * 1.3);
  }

  y(value) {
    const share = (Math.max(Math.log10(value), this.low) - this.low) / (this.high - this.low);
    return 26 + (this.height - 62) * (1 - share);
  }

  paint() {
    const [left, right] = [58, this.width - 6];
    const x = (place) => left + ((right - left) * place) / Math.max(this.order.length, 1);
    this.paintGrid(left, right);
    const served = allDevices.filter(isServed).length;
    const rest = this.order.length - served;
    const base = this.height - 22;
    if (served) this.line("served", 3, [[left, base], [x(served) - 1, base]]);
    if (rest) this.line("muted", 3, [[x(served) + 1, base], [right, base]]);
    if (served) this.label(`${whole(served)} served`, left, base + 14, "left");
    if (rest) this.label(`${whole(rest)} not served`, right, base + 14, "right");
    const radius = Math.max(2, dotRadius(this.order.length));
    const steps = this.order.flatMap((n, i) => [i, i + 1].map((edge) => [x(edge), this.y(devices.demand[n])]));
    this.order.forEach((n, i) => this.markDevice(n, x(i + 0.5), this.y(this.value(n)), radius));
    this.line("ink", 1.2, steps);
  }

  paintGrid(left, right) {
    this.label("bit/s/Hz", 0, 8, "left");
    const span = this.high - this.low;
    const stride = Math.ceil(span / 10);
    for (let decade = Math.floor(this.low); decade <= this.high; decade += stride) {
      for (const step of span < 3.5 ? [1, 2, 5] : [1]) {
        const value = Number(`${step}e${decade}`);
        const above = Math.log10(value) - this.low;
        if (above < -1e-9 || Math.log10(value) > this.high) continue;
        this.line("rule", 1, [[left, this.y(value)], [right, this.y(value)]]);
        const text = value < 1e-3 || value >= 1e5 ? value.toExponential() : String(value);
        this.label(above < 1e-9 && this.clipped ? `≤ ${text}` : text, left - 7, this.y(value), "right");
      }
    }
  }
}
