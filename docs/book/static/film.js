// A slider over frames that were drawn when the book was built: see ../explorers.py.
const MILLISECONDS_A_FRAME = 200;

function startFilm(film) {
  const captions = JSON.parse(film.dataset.captions);
  const time = film.querySelector("input");
  const picture = film.querySelector("img");
  const button = film.querySelector("button");
  let timer = null;

  function show() {
    picture.src = `frames/${time.value}.webp`;
    film.querySelector(".percent").textContent = `${Math.round(100 * time.value / time.max)} %`;
    film.querySelector("[role=status]").textContent = captions[time.value];
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  }

  function play() {
    if (time.value === time.max) time.value = 0;
    show();
    button.textContent = "Pause";
    timer = setInterval(() => {
      if (!picture.complete) return; // on a slow line, wait for the frame
      time.stepUp();
      show();
      if (time.value === time.max) pause();
    }, MILLISECONDS_A_FRAME);
  }

  time.addEventListener("input", show);
  button.addEventListener("click", () => (timer ? pause() : play()));
  addEventListener("pageshow", show); // a browser may restore the slider of an earlier visit
}

document.querySelectorAll(".film").forEach(startFilm);
