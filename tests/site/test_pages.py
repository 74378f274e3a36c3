"""Read the built site in headless Chromium, served on loopback."""

import gzip
import json
import os
import re
import shutil
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
PAGES = sorted(f"book/{path.stem}.html" for path in (ROOT / "book").glob("*.md"))
PAGES += ["genindex.html", "search.html"]
PAGES += sorted(path.relative_to(SITE).as_posix() for path in SITE.glob("_modules/**/*.html"))

INSPECT = r"""() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const prose = document.body.cloneNode(true);
  prose.querySelectorAll("pre, code, script, style, mjx-container").forEach((e) => e.remove());
  const page = document.documentElement;
  return {
    "formula error": [
      ...all("mjx-merror, mjx-mtext[style*='red']").map((e) => e.outerHTML.slice(0, 200)),
      ...all("mjx-container").map((e) => e.textContent).filter((text) => text.includes("???")),
      ...(prose.textContent.match(/\(\?\?\?\)|\\[a-z(\[]\w*|\$/g) ?? []),
    ],
    "raw value": prose.textContent.match(/np\.\w+\(|array\(/g) ?? [],
    "broken image": all("img").filter((e) => !e.naturalWidth).map((e) => e.src),
    "no description": all("article img").filter((e) => !e.alt.includes(" ")).map((e) => e.src),
    "sideways scrolling": page.scrollWidth > page.clientWidth ? [page.scrollWidth] : [],
  };
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def address():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    names = os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.fail("install Chromium, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


@cache
def compressed_size(path):
    return len(gzip.compress(path.read_bytes())) if path.is_file() else 0


def file_at(link):
    return SITE / unquote(urlsplit(link).path).lstrip("/")


def is_broken(link):
    path, fragment = file_at(link), unquote(urlsplit(link).fragment)
    return not path.is_file() or (fragment and fragment not in anchors(path))


@pytest.fixture
def visit(browser, address):
    """Return a function that opens a page on a phone, and lists what is wrong with it."""
    context = browser.new_context(viewport={"width": 390, "height": 800})

    def open_page(name, spoil=""):
        page, problems, responses = context.new_page(), [], []

        def refuse(route):
            problems.append(("outside request", route.request.url))
            route.abort()

        page.route(lambda url: not url.startswith(address), refuse)
        if spoil:
            body = (SITE / name).read_text("utf-8").replace("</article>", spoil + "</article>")
            page.route(address + name, lambda r: r.fulfill(body=body, content_type="text/html"))
        page.on("response", lambda response: responses.append(response.url))
        page.on("pageerror", lambda error: problems.append(("script error", error.message)))
        page.goto(address + name, wait_until="networkidle")
        page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        problems += [(kind, x) for kind, found in page.evaluate(INSPECT).items() for x in found]
        links = set(page.eval_on_selector_all("a[href]", "links => links.map((a) => a.href)"))
        links = {link for link in links.union(responses) if link.startswith(address)}
        problems += [("broken link", link) for link in links if is_broken(link)]
        if (weight := sum(compressed_size(file_at(url)) for url in set(responses))) > 3e6:
            problems.append(("too heavy", weight))
        return page, problems

    yield open_page
    context.close()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_has_no_problem(name, visit):
    assert visit(name)[1] == []


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (r'<span class="math">\(\frac{1\)</span>', "formula error"),
        (r'<span class="math">\(\nosuchmacro\)</span>', "formula error"),
        (r'<span class="math">\(\eqref{nowhere}\)</span>', "formula error"),
        ("<p>np.int64(3)</p>", "raw value"),
        ('<img src="nowhere.png" alt="a picture">', "broken image"),
        ('<a href="api.html#nowhere">link</a>', "broken link"),
        ('<script src="http://localhost:ADDRESS/book/index.html"></script>', "outside request"),
        ("<script>nowhere()</script>", "script error"),
        ('<div style="position: absolute; width: 900px">wide</div>', "sideways scrolling"),
    ],
)
def test_each_kind_of_problem_is_noticed(spoil, kind, visit, address):
    spoil = spoil.replace("ADDRESS", str(urlsplit(address).port))
    assert kind in dict(visit("book/limits.html", spoil)[1])


def test_every_control_changes_its_explorers_picture(visit):
    page, problems = visit("book/explorers.html")
    explorers = page.locator(".explorer").all()
    assert [explorer.locator("input").count() for explorer in explorers] == [4, 4]
    drawing = "e => e.querySelector('canvas')?.toDataURL() ?? e.innerHTML"
    for explorer in explorers:
        picture = explorer.locator(".explorer-picture")
        for control in explorer.locator("input").all():
            for key in "Home", "End", "ArrowLeft":
                before = picture.evaluate(drawing)
                control.press(key)
                assert picture.evaluate(drawing) != before, control.get_attribute("name")
                assert not re.search("NaN|undefined", explorer.inner_html())
    assert problems == []


def test_search_works_offline(visit):
    page, problems = visit("search.html?q=Christoffel")
    page.wait_for_selector("ul.search a[href*='proofs.html']")
    assert problems == []


def test_the_ledger_and_the_front_page_agree(visit):
    claims = json.loads((SITE / "ledger.json").read_text())["claims"]
    assert all(claim[key] for claim in claims for key in ("id", "section", "verdict", "evidence"))
    assert visit("book/index.html")[0].inner_text(".tally").startswith(f"{len(claims)} statements")
    assert visit("book/ledger.html")[0].locator(".ledger .verdict").count() == len(claims)
