def body(page):
    text = page.read_text(encoding="utf-8")
    return text[text.index("<body>") : text.index("</footer>")]
