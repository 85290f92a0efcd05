// Moves the close-up, the robot and the charts' cursors to the moment chosen by the slider, a chart or an event.
const { moments, key, duration } = JSON.parse(document.getElementById("data").textContent);
const [slider, title, caption, closeUp] = ["slider", "title", "caption", "close"].map((id) => document.getElementById(id));
const [keyTitle, keyClass] = [title.textContent, title.className];

function show(index) {
  const moment = moments[index];
  slider.value = index;
  caption.textContent = moment.caption;
  title.textContent = index === key ? keyTitle : `At ${moment.time.toFixed(2)} s`;
  title.className = index === key ? keyClass : "";
  closeUp.setAttribute("viewBox", moment.box);
  for (const path of document.querySelectorAll("[data-layer]")) {
    path.setAttribute("d", moment.layers[path.dataset.layer] ?? "");
  }
  for (const cursor of document.querySelectorAll(".cursor")) {
    cursor.hidden = index === key;
    cursor.style.left = `${(100 * moment.time) / duration}%`;
  }
}

function showNearest(time) {
  const misses = moments.map((moment) => Math.abs(moment.time - time));
  show(misses.indexOf(Math.min(...misses)));
}

slider.addEventListener("input", () => show(Number(slider.value)));
for (const plot of document.querySelectorAll(".plot")) {
  plot.addEventListener("click", (click) => {
    const { left, width } = plot.getBoundingClientRect();
    showNearest(((click.clientX - left) / width) * duration);
  });
}
for (const element of document.querySelectorAll("[data-time]")) {
  element.addEventListener("click", () => {
    showNearest(Number(element.dataset.time));
    closeUp.scrollIntoView({ block: "nearest" });
  });
}
