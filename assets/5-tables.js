// The numbers behind a chart, read from the very traces that it draws.
{
  const unpack = (array) => {
    if (!array?.bdata) return array ?? [];
    const { buffer } = Uint8Array.from(atob(array.bdata), (c) => c.charCodeAt(0));
    return Array.from(array.dtype === "f4" ? new Float32Array(buffer) : new Float64Array(buffer));
  };
  siqr.unpack = unpack;
  const cell = (value) => (typeof value !== "number" ? (value ?? "") : Number.isNaN(value) ? "" : Number(value.toPrecision(7)));

  function columnsOf(trace) {
    const { column, rows, errors } = trace.meta;
    const [x, y] = (trace.orientation === "h" ? [trace.y, trace.x] : [trace.x, trace.y]).map(unpack);
    if (!rows) return [{ name: column, x, y }, ...(errors ? [{ name: `${column}: standard error`, x, y: unpack(errors) }] : [])];
    const length = x.length / rows;
    const part = (values, n) => values.slice(n * length, (n + 1) * length - 1);
    return Array.from({ length: rows }, (_, n) => ({ name: `${column} ${n + 1}`, x: part(x, n), y: part(y, n) }));
  }

  function gridTable(grids, xTitle, yTitle) {
    const [x, y] = [grids[0].x, grids[0].y].map(unpack);
    const layers = grids.flatMap(({ z, meta }) => [
      [meta.column, unpack(z)],
      ...(meta.errors ? [["Standard error", unpack(meta.errors)]] : []),
    ]);
    const rows = y.flatMap((b, j) => x.map((a, i) => [a, b, ...layers.map(([, z]) => z[j * x.length + i])]));
    return [[xTitle, yTitle, ...layers.map(([name]) => name)], ...rows];
  }

  function seriesTable(traces, xTitle, yTitle) {
    const columns = traces.flatMap(columnsOf);
    const { x } = columns[0];
    if (columns.every((column) => column.x.length === x.length && column.x.every((value, n) => value === x[n]))) {
      return [[xTitle, ...columns.map(({ name }) => name)], ...x.map((value, n) => [value, ...columns.map(({ y }) => y[n])])];
    }
    return [["Series", xTitle, yTitle], ...columns.flatMap((c) => c.x.map((value, n) => [c.name, value, c.y[n]]))];
  }

  siqr.tableOf = ({ data, layout }) => {
    const traces = data.filter((trace) => trace.meta?.column);
    const titles = [layout.xaxis.title.text, layout.yaxis.title.text];
    if (traces[0].orientation === "h") titles.reverse();
    const grids = traces.filter((trace) => trace.z);
    return (grids.length ? gridTable(grids, ...titles) : seriesTable(traces, ...titles)).map((row) => row.map(cell));
  };

  // A spreadsheet runs a cell that starts like a formula; after an apostrophe it is text.
  const csvCell = (value) => {
    if (typeof value === "number") return value;
    const text = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };

  siqr.csvOf = (chart, link) => {
    const rows = [[`# ${chart.title}`], [`# inputs: ${link.slice(1)}`], ...siqr.tableOf(chart)];
    return `\ufeff${rows.map((row) => row.map(csvCell).join(",")).join("\r\n")}\r\n`;
  };

  siqr.TableDialog = ({ chart, onClose }) => {
    const { h } = siqr;
    const [header, ...rows] = siqr.tableOf(chart);
    const open = React.useCallback((dialog) => dialog?.showModal(), []);
    const table = h(
      "table",
      null,
      h("thead", null, h("tr", null, header.map((text, n) => h("th", { key: n, scope: "col" }, text)))),
      h("tbody", null, rows.map((row, n) => h("tr", { key: n }, row.map((value, m) => h("td", { key: m }, String(value)))))),
    );
    const close = h("button", { type: "button", onClick: ({ target }) => target.closest("dialog").close() }, "Close");
    return h(
      "dialog",
      { ref: open, onClose, "aria-label": chart.title },
      h("div", { className: "toolbar" }, h("h2", null, chart.title), close),
      h("div", { className: "scrollable", tabIndex: 0, role: "group", "aria-label": "Table" }, table),
    );
  };
}
