// The address bar is on the projector. So the lecturer's key leaves it before anything is drawn.

window.takeKey = () => {
  if (!location.hash) return false;
  window.givenKey = location.hash.slice(1);
  history.replaceState(null, "", "/");
  return true;
};
window.takeKey();
