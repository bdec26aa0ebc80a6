// Answering the questions, by button or key, and saving the answers as a constraints file.

const { questions } = report;
const cards = questions.map(questionCard);
const answers = questions.map((question) => question.answer);
let saved = [...answers];
let current = 0;
let given = []; // [index, the answer before] for each one since the last move, the latest last

// A browser may refuse to store anything for a local file.
function stored(use) {
  try {
    return use(localStorage, `lift-report-${report.key}`);
  } catch {
    return null;
  }
}

const earlier = stored((storage, key) => JSON.parse(storage.getItem(key)));
if (earlier?.answers?.length === answers.length) {
  answers.splice(0, answers.length, ...earlier.answers);
  saved = earlier.saved;
}

const unsaved = () => answers.some((answer, index) => answer !== saved[index]);

function constraints() {
  const place = ({ frame, box }) => ({ frame, box });
  const all = questions.map(({ a, b }, index) => ({
    answer: answers[index],
    a: place(a),
    b: place(b),
  }));
  return [...report.carried, ...all.filter(({ answer }) => answer)];
}

function save() {
  if (byId("save").disabled) return;
  const { format, name } = report.constraints_file;
  const head = `"format": ${format}, "sequence": ${JSON.stringify(report.name)}`;
  const lines = constraints().map((constraint) => `  ${JSON.stringify(constraint)}`);
  const text = `{${head}, "constraints": [\n${lines.join(",\n")}\n]}\n`;
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  html("a", { href, download: name }).click();
  saved = [...answers];
  refresh();
}

function refresh() {
  cards.forEach((card, index) => {
    card.setAttribute("aria-current", index === current);
    for (const button of card.querySelectorAll("button")) {
      button.setAttribute("aria-pressed", button.value === answers[index]);
    }
  });
  const overrules = ({ linked }, index) =>
    linked !== null && answers[index] === (linked ? "different" : "same");
  const count = constraints().length;
  byId("progress").textContent =
    `${plural(count, "answer")}, ${plural(questions.filter(overrules).length, "correction")}` +
    (unsaved() ? " · not saved" : "");
  byId("save").disabled = !count && !unsaved();
  stored((storage, key) => storage.setItem(key, JSON.stringify({ answers, saved })));
}

function moveTo(index) {
  current = Math.max(0, Math.min(index, cards.length - 1));
  cards[current].focus({ preventScroll: true });
  cards[current].scrollIntoView({ block: "nearest" });
  refresh();
}

function answerCurrent(answer) {
  given.push([current, answers[current]]);
  answers[current] = answer;
  moveTo(current + 1);
}

// Takes back the answer just given, or else clears the current one.
function undo() {
  const [index, answer] = given.pop() ?? [current, null];
  answers[index] = answer;
  moveTo(index);
}

function step(by) {
  given = [];
  moveTo(current + by);
}

const KEYS = new Map([
  ["s", () => answerCurrent("same")],
  ["d", () => answerCurrent("different")],
  ["c", () => answerCurrent("unsure")],
  ["u", undo],
  ["j", () => step(1)],
  ["k", () => step(-1)],
  ["w", save],
]);

function onKey(event) {
  const key = event.key.toLowerCase();
  if (!KEYS.has(key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  // A held key, or one pressed elsewhere on the page, must not answer what nobody has seen.
  if (event.repeat && !"jk".includes(key)) return;
  const { top, bottom } = cards[current].getBoundingClientRect();
  const list = byId("questions").getBoundingClientRect();
  const middle = (top + bottom) / 2;
  const inView = middle > Math.max(0, list.top) && middle < Math.min(innerHeight, list.bottom);
  if (inView || key === "w") KEYS.get(key)();
  else moveTo(current);
}

function onClick(event, index) {
  const button = event.target.closest("button");
  if (button && answers[index] !== button.value) {
    given.push([index, answers[index]]);
    answers[index] = button.value;
  }
  onFocus(index);
}

function onFocus(index) {
  current = index;
  refresh();
}

byId("no-questions").hidden = questions.length > 0;
byId("questionnaire").hidden = questions.length === 0;
if (questions.length) {
  byId("option").textContent = `--constraints ${report.constraints_file.name}`;
  appendAll(byId("questions"), cards);
  cards.forEach((card, index) => card.addEventListener("click", (event) => onClick(event, index)));
  cards.forEach((card, index) => card.addEventListener("focusin", () => onFocus(index)));
  byId("save").addEventListener("click", save);
  addEventListener("keydown", onKey);
  const kept = stored((storage) => storage.length >= 0);
  addEventListener("beforeunload", (event) => !kept && unsaved() && event.preventDefault());
  refresh();
}
