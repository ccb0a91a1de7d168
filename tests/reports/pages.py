def body(page):
    text = page.read_text(encoding="utf-8")
    return text[text.index("<body>") : text.index("</footer>")]


def column(page, table, heading):
    number = page.locator(f"#{table} th").all_text_contents().index(heading) + 1
    return page.locator(f"#{table} td:nth-child({number})").all_text_contents()
