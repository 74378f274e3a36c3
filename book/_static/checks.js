// A link from the ledger to a check unfolds it, so that the verdict is there to be read.
function unfoldTarget() {
  const target = location.hash.startsWith("#check-") && document.querySelector(":target");
  if (target) target.closest(".cell").querySelector(".checks")?.setAttribute("open", "");
}
window.addEventListener("load", unfoldTarget);
window.addEventListener("hashchange", unfoldTarget);
