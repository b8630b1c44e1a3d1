"""What a user does in the app, in the words on its screen."""

import re

from playwright.sync_api import expect

# A cold kernel cache compiles during the first solve of each kind.
expect.set_options(timeout=180_000)


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go_to(page, step):
    page.get_by_role("navigation", name="Steps").get_by_role("link", name=step).click()


def upload(page, *paths, button="Choose files"):
    with page.expect_file_chooser() as chooser:
        click(page, button)
    chooser.value.set_files(paths)


def drop(page, files):
    page.evaluate(
        """files => {
            const dataTransfer = new DataTransfer();
            for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        [(name, list(content)) for name, content in files.items()],
    )


def go_home(page):
    page.get_by_role("link", name="All projects").click()
    expect(page.locator("#home-view")).to_be_visible()


def begin(page, files):
    """Drop files on the first screen."""
    expect(page.locator("#home-view")).to_be_visible()
    drop(page, files)
    expect(page.locator("#data-view")).to_be_visible()


def pick_example(page, name):
    page.locator(".example", has=page.get_by_text(name.capitalize(), exact=True)).click()


def keep(page, name):
    page.get_by_label("Keep this scenario as").fill(name)
    click(page, "Keep")
    expect(page.locator("#plan-name")).to_have_text(name)


def force(page, action, site):
    """Press a button in the table of sites, and wait for its answer."""
    page.locator("#sites").get_by_role("button", name=f"Force {action}: {site}", exact=True).click()
    expect(page.locator("#changes")).to_contain_text(f"{site} is forced {action}")
    expect(page.locator("#progress")).to_be_hidden()


def solve_example(page, name):
    pick_example(page, name)
    click(page, "Solve")
    expect(page.locator("#verdict")).to_contain_text("This is proved optimal")


def pick_site(page, site):
    page.locator(f'#map .lp-site[data-site="{site}"]').click()
    expect(page.locator("#site h3")).to_have_text(site)


def act_on_site(page, action):
    page.locator("#site").get_by_role("button", name=action).click()


def option(page, name):
    return page.locator(f"#data-options-{name}:visible, #plan-options-{name}:visible")


def expect_objective(page, value):
    """The headline states this figure, with as many decimals as it shows."""
    forms = "|".join(re.escape(f"{value:,.{decimals}f}") for decimals in (0, 2))
    expect(page.locator("#headline")).to_contain_text(re.compile(rf" ({forms})(?![.,]?\d)"))


def saved_by(page, name, folder):
    with page.expect_download() as download:
        click(page, name)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path
