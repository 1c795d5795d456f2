// Charts. One is drawn only while it is on screen, in colours read from the CSS tokens.
{
  const { h } = siqr;
  const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false };
  const mounted = new Set();
  const queue = new Set();
  let tokens = {};

  function colour(token) {
    const [name, alpha = 1] = token.slice(1).split("/");
    tokens[name] ??= getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
    return `rgba(${[1, 3, 5].map((n) => parseInt(tokens[name].substr(n, 2), 16))},${alpha})`;
  }

  // Only under keys that hold colours: a scenario may well be named "@I".
  const themed = (value, isColour = false) => {
    if (typeof value === "string") return isColour && value[0] === "@" ? colour(value) : value;
    if (Array.isArray(value)) return value.map((item) => themed(item, isColour));
    if (!value || typeof value !== "object") return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, themed(item, /color/.test(key))]));
  };

  const groupOf = (trace) => trace.legendgroup ?? trace.uid;

  // A zoom lasts while the axes mean the same. Plotly's uirevision would drop it whenever our own range moved.
  const meaningOf = ({ xaxis, yaxis }) => [xaxis.title.text, xaxis.type, yaxis.title.text, yaxis.type].join();
  const zoomOf = ({ chart, zoom }) => (zoom?.meaning === meaningOf(chart.layout) ? zoom : null);

  function figureOf(view, width) {
    const { chart: { data, layout }, hidden } = view;
    const narrow = width < 480;
    const axis = (given) => ({
      gridcolor: "@grid", zerolinecolor: "@line", linecolor: "@line", exponentformat: "power", minexponent: 4, minorloglabels: "none",
      automargin: true, ...given, title: { standoff: 6, font: { size: 12 }, ...given.title },
    });
    return themed({
      data: data.map((trace) => ({ ...trace, visible: !hidden.includes(groupOf(trace)) })),
      layout: {
        font: { family: "system-ui, sans-serif", size: narrow ? 11 : 12, color: "@muted" },
        paper_bgcolor: "@surface",
        plot_bgcolor: "@surface",
        margin: { l: narrow ? 52 : 62, r: 12, t: 8, b: 38 },
        legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal", tracegroupgap: 0, font: { color: "@ink" } },
        hovermode: "closest",
        hoverlabel: { bgcolor: "@surface", bordercolor: "@line", font: { color: "@ink" } },
        dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must be able to scroll past
        ...layout,
        xaxis: axis({ ...layout.xaxis, ...zoomOf(view)?.xaxis }),
        yaxis: axis({ ...layout.yaxis, ...zoomOf(view)?.yaxis }),
      },
    });
  }

  function draw(view) {
    const { element } = view;
    view.dirty = false;
    view.width = element.clientWidth;
    view.height = element.clientHeight;
    const { data, layout } = figureOf(view, view.width);
    const first = !element.data;
    Plotly.react(element, data, { ...layout, showlegend: false, width: view.width, height: view.height }, CONFIG);
    element.dispatchEvent(new Event("siqr-drawn", { bubbles: true }));
    if (!first) return;
    element.on("plotly_doubleclick", () => view.setZoom(null));
    element.on("plotly_relayout", (changes) => {
      const moved = ["xaxis", "yaxis"].filter((name) => Object.keys(changes).some((key) => key.startsWith(`${name}.range`)));
      const ranges = Object.fromEntries(moved.map((name) => [name, { range: [...element.layout[name].range] }]));
      if (moved.length) view.setZoom({ ...zoomOf(view), ...ranges, meaning: meaningOf(view.chart.layout) });
    });
    element.on("plotly_click", ({ points: [point] }) => {
      const { opens } = view.chart;
      if (!opens || point.z === undefined) return;
      const url = new URL(siqr.root() + siqr.store.scenarioLink, location);
      opens.forEach((key, n) => url.searchParams.set(key, Number([point.x, point.y][n].toPrecision(6))));
      siqr.open(url);
    });
  }

  // One chart at a time, so that input is handled between them.
  let draining = false;
  function drain() {
    const view = window.Plotly && ([...queue].find(({ chart }) => chart.size === "main") ?? [...queue][0]);
    draining = Boolean(view);
    if (!view) return;
    queue.delete(view);
    setTimeout(drain);
    draw(view);
  }

  function schedule(view, dirty = true) {
    view.dirty ||= dirty;
    if (view.dirty && view.visible) queue.add(view);
    if (!draining) queueMicrotask(drain);
    draining = true;
  }

  const onPlotly = () => {
    siqr.update({ plotly: true });
    drain();
  };
  addEventListener("siqr-theme", () => {
    tokens = {};
    mounted.forEach((view) => schedule(view));
  });
  // Paper is white and has its own width, and printing does not wait for a queue.
  matchMedia("print").addEventListener("change", () => {
    tokens = {};
    if (window.Plotly) mounted.forEach(draw);
  });
  siqr.chartsDrawn = () => [...mounted].every((view) => view.visible !== undefined && !(view.visible && view.dirty));

  async function saveImage(view, format) {
    const { data, layout } = figureOf(view, 1000);
    const text = view.chart.title.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    Object.assign(layout, { title: { text, x: 0.02 }, margin: { ...layout.margin, t: 80, b: 56 } });
    const image = await Plotly.toImage({ data, layout }, { format, width: 1000, height: 560, scale: format === "png" ? 2 : 1 });
    siqr.download(`${view.chart.name}.${format}`, image);
  }

  // Our own legend: Plotly's cannot be reached by keyboard, and takes half of a phone's plot.
  function Legend({ traces, hidden, setHidden }) {
    const items = traces.filter((trace) => trace.name && trace.showlegend !== false).map((trace) => {
      const group = groupOf(trace);
      const shown = !hidden.includes(group);
      const kind = trace.marker ? trace.marker.symbol : !trace.line.width ? "area" : trace.line.dash;
      const onClick = () => setHidden(shown ? [...hidden, group] : hidden.filter((other) => other !== group));
      const name = trace.name.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
      const swatch = h("i", { className: kind, style: { color: siqr.cssColour(trace.line.color, 1.5) } });
      return h("button", { type: "button", key: group, "aria-pressed": shown, onClick }, swatch, name);
    });
    return h("div", { className: "legend", role: "group", "aria-label": "Series shown" }, items);
  }

  siqr.Chart = (chart) => {
    const [hidden, setHidden] = React.useState([]);
    const [zoom, setZoom] = React.useState(null);
    const [tableShown, showTable] = React.useState(false);
    const view = React.useRef({ setZoom }).current;
    const plot = React.useRef();
    const plotly = siqr.useStore((s) => s.plotly);
    Object.assign(view, { chart, hidden, zoom });
    const link = React.useMemo(() => chart.about ?? siqr.store.link, [chart.data]);

    React.useLayoutEffect(() => {
      view.element = plot.current;
      const sight = new IntersectionObserver((entries) => {
        view.visible = entries.at(-1).isIntersecting;
        schedule(view, false);
      }, { rootMargin: "100px" });
      const size = new ResizeObserver(() => schedule(view, view.width !== view.element.clientWidth || view.height !== view.element.clientHeight));
      [sight, size].forEach((observer) => observer.observe(view.element));
      mounted.add(view);
      siqr.loadPlotly(onPlotly);
      return () => {
        [sight, size].forEach((observer) => observer.disconnect());
        [mounted, queue].forEach((set) => set.delete(view));
        window.Plotly?.purge(view.element);
      };
    }, []);
    React.useLayoutEffect(() => schedule(view), [chart.data, hidden, zoom]);

    const button = (label, onClick) => h("button", { type: "button", key: label, onClick }, label);
    return h(
      "figure",
      { className: `chart ${chart.size}`, "data-chart": chart.name },
      h(
        "div",
        { className: "chart-head" },
        h("b", null, chart.title),
        zoomOf(view) && button("Reset zoom", () => setZoom(null)),
        h(siqr.Menu, { label: "Data", title: `Data and downloads: ${chart.title}` }, [
          button("Table", () => showTable(true)),
          button("CSV", () => siqr.downloadBlob(`${chart.name}.csv`, siqr.csvOf(chart, link))),
          button("PNG", () => saveImage(view, "png")),
          button("SVG", () => saveImage(view, "svg")),
        ]),
      ),
      chart.layout.showlegend && h(Legend, { traces: chart.data, hidden, setHidden }),
      h("div", { role: "img", "aria-label": chart.summary }, h("div", { className: "plot", ref: plot }), !plotly && h(siqr.Sketch, { chart })),
      tableShown && h(siqr.TableDialog, { chart, onClose: () => showTable(false) }),
      chart.caption && h("figcaption", null, chart.caption),
    );
  };
}
