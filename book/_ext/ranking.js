// The search's scorer. A term or a parameter comes first if the query is its name, in any case and
// with or without spaces and hyphens. The weights are Sphinx's own, which a scorer has to repeat.
var Scorer = {
  score: ([, title, anchor, , score]) => {
    const letters = (text) => text.toLowerCase().replace(/[^a-z0-9]/g, "");
    const query = new URLSearchParams(location.search).get("q") ?? "";
    const isEntry = /^#(term|parameter)-/.test(anchor);
    return isEntry && letters(title) === letters(query) ? score + 100 : score;
  },
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
