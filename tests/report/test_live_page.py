"""What scripts add to a saved page."""

import itertools

import pytest

import locprice
from tests.report.solved import AWKWARD, awkward, result_for
from tests.support import ROOT

PRICES = {"Prague": 273, "Olomouc": 255, "Karlovy Vary": 264, "Ostrava": 283, "Jihlava": 255}
BOXES = "all => all.map(one => one.getBoundingClientRect().toJSON())"
PAINTED = """canvas => {
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const pixels = copy.getImageData(0, 0, canvas.width, canvas.height).data;
    return pixels.filter((alpha, at) => at % 4 == 3 && alpha).length;
}"""


@pytest.fixture(scope="module")
def depots(tmp_path_factory):
    market = locprice.read(ROOT / "examples" / "market").replace(excluded=["Brno"], fixed_price={"Olomouc": 255})
    path = tmp_path_factory.mktemp("live") / "page.html"
    locprice.write(result_for(market, {"prices": PRICES}), path, problem=market)
    return path


@pytest.fixture
def page(visit, depots):
    return visit(depots, height=1000)


def centre(page, site):
    box = page.locator(f'.lp-site[data-site="{site}"]').bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def apart(page):
    return centre(page, "Jihlava")[0] - centre(page, "Prague")[0]


def settle(page, action):
    """Labels are laid out afresh when the view comes to rest."""
    label = page.query_selector(".lp-label")
    action()
    page.wait_for_function("label => !label.isConnected", arg=label)


def assert_labels_are_clear(page):
    labels, sites = (page.locator(kind).evaluate_all(BOXES) for kind in (".lp-label", ".lp-open"))
    assert labels
    for a, b in [*itertools.combinations(labels, 2), *itertools.product(labels, sites)]:
        assert a["right"] <= b["left"] or b["right"] <= a["left"] or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]


def test_the_map_zooms_and_pans_and_its_labels_stay_clear(page):
    start, distance, scale = centre(page, "Prague"), apart(page), page.inner_text(".lp-scale")
    # Jihlava is 1.17 degrees of longitude, or 84 km, east of Prague.
    assert scale == "50 km"
    assert distance / page.locator(".lp-scale").bounding_box()["width"] == pytest.approx(84 / 50, rel=0.03)
    assert_labels_are_clear(page)
    settle(page, lambda: page.click("[title='Zoom in']"))
    assert apart(page) == pytest.approx(2 * distance, abs=3)
    assert page.inner_text(".lp-scale") != scale
    assert_labels_are_clear(page)
    x, y = centre(page, "Jihlava")
    page.mouse.move(x, y - 60)
    page.mouse.down()
    page.mouse.move(x + 80, y - 60, steps=2)
    page.wait_for_timeout(100)  # A drag that ends in motion would glide on.
    settle(page, page.mouse.up)
    assert centre(page, "Jihlava")[0] >= x + 75
    page.click("[title='Show all']")
    assert centre(page, "Prague") == pytest.approx(start, abs=1)
    settle(page, lambda: page.set_viewport_size({"width": 800, "height": 1000}))
    assert page.locator(".lp-label").count() == len(PRICES)
    settle(page, lambda: page.set_viewport_size({"width": 380, "height": 1000}))
    assert 0 < centre(page, "Karlovy Vary")[0] < centre(page, "Ostrava")[0] < 380
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    assert_labels_are_clear(page)


def test_the_wheel_scrolls_the_page_and_zooms_only_with_ctrl(page):
    distance = apart(page)
    page.mouse.move(*centre(page, "Jihlava"))
    page.mouse.wheel(0, 100)
    page.wait_for_function("() => scrollY == 100")
    assert apart(page) == distance
    page.keyboard.down("Control")
    settle(page, lambda: page.mouse.wheel(0, -100))
    assert apart(page) > 1.2 * distance
    assert page.evaluate("scrollY") == 100


def test_hovering_tells_of_sites_customers_and_rivals(page):
    def card_at(x, y):
        page.mouse.move(x, y)
        return [place.split() for place in page.locator(".lp-tip:visible .lp-place").all_inner_texts()]

    site, town = map(" ".join, card_at(*centre(page, "Olomouc")))
    assert site.startswith("Olomouc Open site, price fixed at 255 Price 255 Customers 24")
    assert town.startswith("Olomouc Customer, served from Olomouc Price 255")
    assert card_at(*centre(page, "Brno"))[0][:3] == ["Brno", "Excluded", "site"]
    rival = page.locator(".lp-rival").first.bounding_box()
    assert " ".join(card_at(rival["x"] + 7, rival["y"] + 4)[0]) == "Rival in Kladno Rival Price 285"
    assert card_at(60, centre(page, "Brno")[1]) == []
    assert "Olomouc · fixed price 255" in page.locator(".lp-label").all_inner_texts()
    assert {"Rival", "Excluded site"} <= set(page.locator(".lp-legend span").all_inner_texts())


def test_a_quick_move_off_a_place_leaves_no_card(page):
    rival = page.locator(".lp-rival").first.bounding_box()
    moves = [[rival["x"] + 7, rival["y"] + 4], [60, centre(page, "Brno")[1]]]
    shown = page.locator(".leaflet-container canvas").last.evaluate(
        """(canvas, moves) => moves.map(([clientX, clientY]) => {
            canvas.dispatchEvent(new MouseEvent("mousemove", { clientX, clientY, bubbles: true }));
            return !document.querySelector(".lp-tip").hidden;
        })""",
        moves,
    )
    assert shown == [True, False]


def test_a_catchment_shows_by_click_list_table_or_key(page):
    catchment = page.locator(".leaflet-catchment-pane canvas")
    page.mouse.click(*centre(page, "Olomouc"))
    page.evaluate("() => new Promise(requestAnimationFrame)")
    many = catchment.evaluate(PAINTED)
    assert page.inner_text(".lp-card b") == "Olomouc"
    page.select_option(".lp-find", label="Ostrava")
    page.evaluate("() => new Promise(requestAnimationFrame)")
    assert 0 < catchment.evaluate(PAINTED) < many / 2
    page.locator(".lp-table").first.get_by_role("button", name="Jihlava").click()
    assert page.get_attribute(".lp-site.lp-selected", "data-site") == "Jihlava"
    page.get_by_role("button", name="Prague: Open site").press("Enter")
    assert page.inner_text(".lp-card b") == "Prague"
    page.keyboard.press("Escape")
    page.evaluate("() => new Promise(requestAnimationFrame)")
    assert catchment.evaluate(PAINTED) == 0
    assert page.is_hidden(".lp-card")


def test_tables_sort_numbers_as_numbers_and_dashes_last(page):
    def sorted_by(table, heading):
        table.get_by_role("button", name=heading, exact=True).click()
        column = table.locator("thead th").all_text_contents().index(heading) + 1
        return table.locator(f"tbody td:nth-child({column})").all_text_contents()

    sites, customers = page.locator(".lp-table").first, page.locator("details .lp-table")
    assert sorted_by(sites, "Site") == sorted(PRICES)
    assert sorted_by(sites, "Profit") == ["1,686,640", "1,040,700", "835,370", "696,860", "681,450"]
    assert sorted_by(sites, "Profit")[0] == "681,450"
    assert sites.locator("[aria-sort=ascending]").all_text_contents() == ["Profit"]
    assert sites.locator("tr").last.inner_text().startswith("Total")
    page.click("summary")
    for ends in (["283", "255"], ["255", "283"]):
        prices = sorted_by(customers, "Price")
        assert ([prices[0], prices[75]], prices[76:]) == (ends, ["-"] * 12)


def test_print_has_the_whole_drawn_map_and_no_controls(page):
    assert page.is_hidden("#map")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})
    assert page.locator("#map svg").bounding_box()["width"] == 680
    assert page.locator("#live-map:visible, .how:visible, summary:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 680
    assert {"Rival", "Excluded site", "50 km"} <= set(page.locator("#map text").all_text_contents())


def test_the_policy_stops_any_other_script(visit, depots, tmp_path):
    text = depots.read_text(encoding="utf-8").replace("</footer>", "</footer><script>document.title = 'ran'</script>")
    (tmp_path / "changed.html").write_text(text, encoding="utf-8")
    page = visit(tmp_path / "changed.html", expected=["Content Security Policy"])
    assert page.title() != "ran"
    assert page.locator(".lp-open").count() == 5
    assert "Vladimir Agafonkin" in text


def test_ids_stay_text_on_the_live_map(show):
    page = show(*awkward("market"))
    for name in AWKWARD:
        page.select_option(".lp-find", label=name)
        page.locator(".lp-site.lp-selected").focus()
        assert page.inner_text(".lp-card b") == page.inner_text(".lp-tip b") == name
        assert page.inner_text(".lp-label.lp-selected b") == name
    assert page.locator("img, main script").count() == 0


def test_linked_maps_share_a_view_which_an_update_keeps(page):
    views = page.evaluate("""() => {
        const { data, basemap } = JSON.parse(document.getElementById("map-data").textContent);
        const [first, second] = [0, 1].map(() => {
            const box = document.body.appendChild(document.createElement("div"));
            box.style.height = "400px";
            const map = locprice.createMap(box);
            map.update(data, basemap);
            return map;
        });
        const unlink = locprice.linkMaps(first, second);
        first.leaflet.setView([50, 15], 9, { animate: false });
        second.update(data);
        unlink();
        first.fit();
        const views = [first, second].map(({ leaflet }) => [leaflet.getZoom(), leaflet.getCenter().lng]);
        first.remove();
        return views;
    }""")
    assert views[0][0] < 8
    assert views[1] == pytest.approx([9, 15], abs=0.01)
