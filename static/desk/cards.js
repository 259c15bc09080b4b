// Stripe's fields live in Stripe's own frame. Only the token that they give is sent with the form.
"use strict";

function takeCard(box) {
  const form = box.closest("form");
  const button = form.querySelector("button.primary");
  const problem = document.getElementById("card-problem");
  if (typeof Stripe === "undefined") {
    problem.textContent = "Stripe's card fields did not load. Check the connection, then reload this page.";
    button.disabled = true;
    return;
  }
  const stripe = Stripe(box.dataset.key, { locale: document.documentElement.lang.slice(0, 2) });
  const card = stripe.elements().create("card", { disableLink: true, style: { base: { fontSize: "16px" } } });
  card.mount(box);
  card.on("change", ({ error }) => (problem.textContent = error?.message ?? ""));

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (button.disabled) return;
    button.disabled = true;
    const { paymentMethod, error } = await stripe
      .createPaymentMethod({ type: "card", card })
      .catch(() => ({ error: { message: "Stripe did not answer. Nothing was charged." } }));
    if (error) {
      problem.textContent = error.message;
      button.disabled = false;
      return;
    }
    form.elements.token.value = paymentMethod.id;
    form.submit();
  });
  window.addEventListener("pageshow", () => (button.disabled = false));
}

document.querySelectorAll("#card-fields").forEach(takeCard);
