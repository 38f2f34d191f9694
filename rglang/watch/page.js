// Asks for the page again and again, and puts a new edition in place without reloading.
const state = () => document.getElementById("rg-state");

async function replaceWith(text) {
  const page = new DOMParser().parseFromString(text, "text/html");
  const [head, body] = [page.head, page.body].map((part) => document.adoptNode(part));
  // Until its pictures have their sizes the page is too short to stay where it was scrolled to.
  await Promise.allSettled([...body.querySelectorAll("img")].map((image) => image.decode()));
  const [left, top] = [scrollX, scrollY];
  const folds = [...document.querySelectorAll("details")];
  body.querySelectorAll("details").forEach((fold, at) => (fold.open = folds[at]?.open ?? fold.open));
  document.head.replaceWith(head);
  document.body.replaceWith(body);
  scrollTo({ left, top, behavior: "instant" });
}

async function follow() {
  let remark;
  try {
    const headers = { "If-None-Match": `"${state().dataset.edition}"` };
    const answer = await fetch("/", { headers, cache: "no-store" });
    if (answer.status === 200) await replaceWith(await answer.text());
    remark = answer.headers.has("Rgrun-Running") ? "Running the plan…" : "";
  } catch {
    remark = "rgrun watch has stopped, so this page may be old.";
  }
  if (state().textContent !== remark) state().textContent = remark;
  setTimeout(follow, 300);
}

follow();
