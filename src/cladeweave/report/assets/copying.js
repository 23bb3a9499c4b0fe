// A button of the class "copy" copies the element before it.
for (const button of document.querySelectorAll(".copy")) {
  button.onclick = () => {
    getSelection().selectAllChildren(button.previousElementSibling);
    // The newer clipboard interface is withheld from pages that a cluster serves over plain HTTP.
    button.textContent = document.execCommand("copy") ? "Copied" : "The text is selected: now copy it";
  };
}
