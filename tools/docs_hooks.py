"""MkDocs hooks that turn the manual's plain Markdown into the site.

They fill in the API reference, copy the source files that pages link to, and convert equations to MathML, which
browsers display without any script.
"""

import html
import os
import re
import textwrap
from pathlib import Path

import griffe
from latex2mathml.converter import convert
from markdown.extensions import Extension
from markdown.preprocessors import Preprocessor
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
API_MARKER = "<!-- generated reference -->"
DOCTEST = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
UPWARD_LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


class IndentDoctests(Preprocessor):
    """Show a doctest as code when it stands outside a docstring's Examples section. Markdown would quote it."""

    def run(self, lines):
        return DOCTEST.sub(lambda match: textwrap.indent(match[0], "    "), "\n".join(lines)).split("\n")


class Doctests(Extension):
    def extendMarkdown(self, md):
        md.preprocessors.register(IndentDoctests(md), "doctests", priority=10)  # after fenced code is set aside


def returned_classes(item):
    """Yield the package's classes that a documented function returns, or that a class's documented members do."""
    if item.is_class:
        text = item.docstring.value if item.docstring else ""
        for name, member in item.members.items():
            if name.startswith("_") or member.is_alias:
                continue
            listed_as_attribute = re.search(rf"^(\w+, )*{name}(, \w+)*( :|$)", text, re.MULTILINE)
            if member.has_docstring or listed_as_attribute:
                yield from returned_classes(member)
        return
    annotation = item.returns if item.is_function else item.annotation
    for part in annotation.iterate(flat=True) if isinstance(annotation, griffe.Expr) else ():
        if isinstance(part, griffe.ExprName) and part.canonical_path.startswith("streamnet."):
            found = definition(item.modules_collection[part.canonical_path])
            if found.is_class:
                yield found


def definition(item):
    return item.final_target if item.is_alias else item


def api_reference():
    """Return a mkdocstrings directive for each public name, and for each class that is reached only as a result."""
    package = griffe.load("streamnet", search_paths=[ROOT])
    public = {str(name): definition(package[str(name)]) for name in package.exports}
    reached = list(public.values())
    for item in reached:  # the list grows as results lead to further classes
        for found in returned_classes(item):
            if found not in reached:
                reached.append(found)
    sections = {
        "Functions": [f"streamnet.{name}" for name, item in public.items() if item.is_function],
        "Classes": [f"streamnet.{name}" for name, item in public.items() if item.is_class],
        "Parts of results": sorted(item.path for item in reached[len(public) :]),
    }
    lines = []
    for title, paths in sections.items():
        lines += [f"## {title}", *(f"::: {path}" for path in paths)]
    return "\n\n".join(lines)


def source_uri(page_file, link):
    """Return where the site keeps a linked file from outside the manual, or None for any other link."""
    path = (Path(page_file.abs_src_path).parent / link).resolve()
    if path.is_relative_to(DOCS) or not path.is_file():
        return None
    return f"source/{path.relative_to(ROOT).as_posix()}.txt"  # browsers show a .txt file, where they would save a .py


def on_config(config):
    config.markdown_extensions.append(Doctests())


def on_files(files, config):
    for page_file in files.documentation_pages():
        for link in UPWARD_LINK.findall(page_file.content_string):
            uri = source_uri(page_file, link)
            if uri and not files.get_file_from_path(uri):
                content = (Path(page_file.abs_src_path).parent / link).read_bytes()
                files.append(File.generated(config, uri, content=content))
    return files


def on_page_markdown(markdown, page, config, files):
    def relink(match):
        uri = source_uri(page.file, match[0])
        return Path(os.path.relpath(uri, Path(page.file.src_uri).parent)).as_posix() if uri else match[0]

    if API_MARKER in markdown:
        markdown = markdown.replace(API_MARKER, api_reference())
    return UPWARD_LINK.sub(relink, markdown)


def on_page_content(content, page, config, files):
    def mathml(match):
        latex = re.sub(r"\\(ln|log)\b", r"\\,\\\1\\,", html.unescape(match[2]))  # the converter leaves no space there
        return f"<p>{convert(latex, display='block')}</p>" if match[1] == "div" else convert(latex)

    return EQUATION.sub(mathml, content)
