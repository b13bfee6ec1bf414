"""Steps that the report's tests share."""


def view(page, name):
    page.click(f"[data-view={name}]")
    assert page.locator(".view:visible").first.get_attribute("id") == name


def shown_loss(page, one, other):
    page.fill("#one", str(one))
    page.fill("#other", str(other))
    return loss_in(page.inner_text("#belief-detail"))


def loss_in(detail):
    return float(detail.split()[-1].replace("infinite", "inf"))


OVERFLOWING = """() => {
    const { scrollWidth, scrollHeight } = document.documentElement;
    const cut = [...document.querySelectorAll(".sentence, .callout, .tuple, dd, .legend")]
        .filter((e) => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth + 1);
    const outside = [...document.querySelectorAll("svg text")].filter((e) => {
        const box = e.getBoundingClientRect();
        return box.width && (box.left < 0 || box.right > innerWidth);
    });
    // A phone may scroll down, and a projector may not.
    const tooLarge = scrollWidth > innerWidth || (innerWidth > 1000 && scrollHeight > innerHeight);
    return [...(tooLarge ? ["the page"] : []), ...[...cut, ...outside].map((e) => e.textContent)];
}"""
PROJECTOR = {"width": 1366, "height": 768}
PHONE = {"width": 360, "height": 700}
UPRIGHT = {"width": 390, "height": 844}
SIDEWAYS = {"width": 844, "height": 390}
