// Plotly takes a second or two to start. The page comes first, with its charts sketched in plain SVG.
{
  const { h } = siqr;
  let requested = false;

  siqr.loadPlotly = (onload) => {
    if (requested) return;
    requested = true;
    const onerror = () => {
      requested = false;
      setTimeout(() => siqr.loadPlotly(onload), 2000);
    };
    const src = document.getElementById("plotly-script").href;
    const add = () => document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
    requestAnimationFrame(() => setTimeout(add)); // after the sketch is painted
  };

  siqr.cssColour = (token, boost = 1) => {
    const [name, alpha = 1] = token.slice(1).split("/");
    return `color-mix(in srgb, var(--${name}) ${Math.min(100, 100 * boost * alpha)}%, transparent)`;
  };

  function scale({ type, range }, values) {
    const linear = type === "log" ? Math.log10 : (value) => value;
    const finite = values.flat().map(linear).filter(Number.isFinite);
    const [low, high] = range ?? [Math.min(...finite), Math.max(...finite)];
    return Object.assign((value) => (linear(value) - low) / (high - low), { ticks: ticksOf(low, high, type === "log") });
  }

  function ticksOf(low, high, log) {
    const rough = Math.max((high - low) / 7, log ? 1 : 0);
    const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
    const places = Array.from({ length: 8 }, (_, n) => (Math.ceil(low / step) + n) * step).filter((place) => place <= high);
    return places.map((place) => Number((log ? 10 ** place : place).toPrecision(6)));
  }

  function axes({ xaxis, yaxis }, across, up) {
    const percent = (share) => `${100 * share}%`;
    const label = (value) => (value && Math.abs(Math.log10(Math.abs(value))) > 4 ? value.toExponential() : value);
    const line = (x1, x2, y1, y2) => h("line", { x1, x2, y1, y2 });
    const marks = [
      ...across.ticks.flatMap((value) => {
        const x = percent(across(value));
        return [line(x, x, 0, "100%"), h("text", { x, y: "100%", dy: 14 }, label(value))];
      }),
      ...up.ticks.flatMap((value) => {
        const y = percent(1 - up(value));
        return [line(0, "100%", y, y), h("text", { x: -2, y, dy: 4, className: "left" }, label(value))];
      }),
      h("text", { x: "50%", y: "100%", dy: 33 }, xaxis.title.text),
      h("svg", { x: -44, y: "50%", overflow: "visible" }, h("text", { transform: "rotate(-90)" }, yaxis.title.text)),
    ];
    return h("g", null, ...marks);
  }

  siqr.Sketch = ({ chart: { data, layout } }) => {
    const traces = data.filter((trace) => trace.mode === "lines");
    const [xs, ys] = ["x", "y"].map((key) => traces.map((trace) => siqr.unpack(trace[key])));
    const [across, up] = [scale(layout.xaxis, xs), scale(layout.yaxis, ys)];
    const points = xs.map((x, n) => x.map((value, i) => [across(value), 1 - up(ys[n][i])]));
    const drawn = (point) => point?.every(Number.isFinite);
    const path = (line) => line.map((point, i) => (drawn(point) ? `${drawn(line[i - 1]) ? "L" : "M"}${point}` : "")).join("");
    const shapes = traces.map(({ fill, fillcolor, line }, n) =>
      fill === "tonexty"
        ? h("path", { key: n, d: path([...points[n], ...[...points[n - 1]].reverse()]), style: { fill: siqr.cssColour(fillcolor) } })
        : h("path", {
            key: n,
            d: path(points[n]),
            style: { stroke: siqr.cssColour(line.color), strokeWidth: line.width, strokeDasharray: line.dash === "solid" ? "" : "9" },
          }),
    );
    const curves = h("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none" }, shapes);
    return h("svg", { className: "sketch" }, traces.length > 0 && axes(layout, across, up), curves);
  };
}
