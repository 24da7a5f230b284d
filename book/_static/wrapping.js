// Gives each line of code a box and its indent, so that book.css can mark where a long one goes on.
addEventListener("DOMContentLoaded", () => {
  const indent = /^((?:<span class="gp">[^<]*<\/span>|<[^>]+>)*)( +)/;  // After any prompt and tags.
  for (const code of document.querySelectorAll("article div.highlight pre")) {
    if (code.closest(".cell_output")) continue;
    // Pygments closes its tags on each line. In the copy of a module, each line has a box already.
    if (!code.closest(".source")) code.innerHTML = code.innerHTML.replace(/.*\n/g, "<span>$&</span>");
    for (const line of code.children) {
      line.classList.add("code-line");
      line.innerHTML = line.innerHTML.replace(indent, '$1<span class="indent">$2</span>');
      line.style.setProperty("--indent", line.textContent.match(/^((>>>|\.\.\.) )? */)[0].length);
    }
  }
});
