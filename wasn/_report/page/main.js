// Joins the table to the map. The scripts are run as one module, with this one last.

const data = JSON.parse(document.querySelector("#data").textContent);
const table = new NodeTable(document.querySelector("#nodes"), (node) => map.visit(node));
const map = new SiteMap(document.querySelector("#site"), data, table);
document.body.classList.add("live");
