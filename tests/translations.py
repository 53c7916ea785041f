"""Finds text that a reader would meet in English whatever language they chose."""

import ast
import re
from html.parser import HTMLParser
from string import Formatter

import jinja2
from jinja2 import nodes

# Each function that takes English, and how many of its first arguments are.
TAKES_ENGLISH = {"t": 1, "_": 1, "gettext": 1, "phrase": 1, "plural": 2}
SPOKEN_ATTRIBUTES = ("alt", "aria-label", "placeholder", "title")


def untranslated(translator, *paths, errors=True, allowed=("canedock",)):
    """One line for each fault in the Python files and templates at or under `paths`.

    A fault is English with no entry, an entry with other placeholders than its English, or words
    in a template that bypass translation and are not `allowed`. `errors` includes the templates
    of exceptions whose class name ends in Error.
    """
    faults = []
    for file in _files(paths):
        source = file.read_text(encoding="utf-8")
        if file.suffix == ".py":
            texts = _python_texts(source, errors)
        else:
            template = jinja2.Environment().parse(source)
            texts = _template_texts(template)
            faults += [f"{file.name}: bare {text!r}" for text in _bare_texts(template, allowed)]
        for text in texts:
            entry = translator.entries.get(text)
            if not entry:
                faults.append(f"{file.name}: missing {text!r}")
            elif _placeholders(entry) != _placeholders(text):
                faults.append(f"{file.name}: placeholders differ in {text!r}")
    return sorted(set(faults))


def _files(paths):
    for path in paths:
        assert path.exists(), path
        yield from [path] if path.is_file() else [*path.rglob("*.py"), *path.rglob("*.html")]


def _placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def _python_texts(source, errors):
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call):
            name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
            ours = errors and name.endswith("Error") and name not in __builtins__
            for argument in call.args[: TAKES_ENGLISH.get(name, int(ours))]:
                either = isinstance(argument, ast.IfExp)
                for choice in (argument.body, argument.orelse) if either else (argument,):
                    if isinstance(choice, ast.Constant) and isinstance(choice.value, str):
                        yield choice.value


def _template_texts(template):
    for call in template.find_all(nodes.Call):
        name = getattr(call.node, "name", None) or getattr(call.node, "attr", "")
        for argument in call.args[: TAKES_ENGLISH.get(name, 0)]:
            either = isinstance(argument, nodes.CondExpr)
            for choice in (argument.expr1, argument.expr2) if either else (argument,):
                if isinstance(choice, nodes.Const):
                    yield choice.value


def _bare_texts(template, allowed):
    texts = []
    parser = HTMLParser()
    parser.handle_data = texts.append
    parser.handle_starttag = lambda _, attributes: texts.extend(
        value for name, value in attributes if value and name in SPOKEN_ATTRIBUTES
    )
    parser.feed(" ".join(data.data for data in template.find_all(nodes.TemplateData)))
    parser.close()
    return [text.strip() for text in texts if set(re.findall(r"[A-Za-z]{2,}", text)) - set(allowed)]
