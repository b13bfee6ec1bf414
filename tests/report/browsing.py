"""Steps that the report's tests share."""


def view(page, name):
    page.click(f"[data-view={name}]")
    assert page.locator(".view:visible").first.get_attribute("id") == name


def shown_loss(page, one, other):
    page.fill("#one", str(one))
    page.fill("#other", str(other))
    return float(page.inner_text("#belief-detail").split()[-1].replace("infinite", "inf"))
