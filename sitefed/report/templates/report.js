
"use strict";

async function unpackPlotly() {
  const text = atob(document.getElementById("plotly").textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const script = document.createElement("script");
  script.textContent = await new Response(stream).text();
  document.head.append(script);
}

async function drawCharts() {
  const charts = document.querySelectorAll(".chart");
  if (charts.length) await unpackPlotly();
  // Every chart is drawn at once, not as it comes into view, so that printing finds them all.
  for (const chart of charts) {
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    await Plotly.newPlot(chart, data, layout, {
      displaylogo: false,
      modeBarButtons: [["toImage", "resetScale2d"]],
      toImageButtonOptions: { filename: "chart", scale: 3 },
    });
  }
  document.documentElement.dataset.drawn = charts.length;
}

// A frame that is still being written holds back the page's load event. Programs that print or
// photograph a page once it has loaded then wait for the charts.
const frame = document.body.appendChild(document.createElement("iframe"));
frame.hidden = true;
frame.contentDocument.open();

drawCharts()
  .catch((error) => {
    for (const chart of document.querySelectorAll(".chart:empty")) {
      chart.textContent = "This browser cannot draw the chart. Open the file in a newer one.";
    }
    throw error;
  })
  .finally(() => {
    frame.contentDocument.close();
    frame.remove();
  });
