// Plotly takes a second or two to start. The page comes first, with its lines sketched in plain SVG.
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
    return (value) => (linear(value) - low) / (high - low);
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
    return h("svg", { className: "sketch", viewBox: "0 0 1 1", preserveAspectRatio: "none" }, shapes);
  };
}
