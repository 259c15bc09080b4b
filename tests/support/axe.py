"""Check many pages with axe, quickly."""

from axe_playwright_python.base import AXE_SCRIPT

_WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]

# Shows a page without navigating, so that axe and the styles load once. It declines a page
# that brings other styles or scripts.
_SWAP_IN = """async (address) => {
    const html = await (await fetch(address)).text();
    const next = new DOMParser().parseFromString(html, "text/html");
    const files = (it) => [...it.querySelectorAll("link, script")].map((e) => e.outerHTML).join();
    if (files(next) !== files(document)) return false;
    document.title = next.title;
    document.body.replaceWith(next.body);
    scrollTo(0, 0);
    return true;
}"""
# Contrast takes most of axe's time, so each kind of text on each background is judged once.
_EACH_LOOK_ONCE = """() => {
    const rule = axe.utils.getRule("color-contrast"), applies = rule.matches, seen = new Set();
    rule.matches = (node, ...rest) => {
        const {color, fontSize, fontWeight} = getComputedStyle(node);
        let look = [innerWidth, node.tagName, node.className, color, fontSize, fontWeight].join();
        for (let it = node; it; it = it.parentElement) {
            const {backgroundColor, backgroundImage, opacity} = getComputedStyle(it);
            const layer = [backgroundColor, backgroundImage, opacity].join();
            if (layer !== "rgba(0, 0, 0, 0),none,1") look += layer;
        }
        return !seen.has(look) && applies(node, ...rest) && Boolean(seen.add(look));
    };
}"""
_FIND_PROBLEMS = """async ([runOnly, exclude]) => {
    const options = {runOnly, resultTypes: ["violations"], selectors: false, preload: false};
    const {violations} = await axe.run({exclude}, options);
    const found = violations.map(({id, nodes}) => `${id}: ${nodes[0].html.slice(0, 150)}`);
    if (document.documentElement.scrollWidth > innerWidth) found.push("It scrolls sideways.");
    return found;
}"""


def problems_on(page, leaving_out=(), rules=_WCAG):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
        page.evaluate(_EACH_LOOK_ONCE)
    return page.evaluate(_FIND_PROBLEMS, [rules, list(leaving_out)])


def each_shown(page, site, addresses):
    """Yields each name while its page is showing. Pages with the same files come together."""
    waiting = list(addresses)
    while waiting:
        first, *others = waiting
        waiting = []
        page.goto(site + addresses[first])
        yield first
        for name in others:
            if page.evaluate(_SWAP_IN, addresses[name]):
                yield name
            else:
                waiting.append(name)
