"""Sphinx's settings for the manual's site. Neither building it nor reading it needs a network."""

import inspect

from docutils import nodes
from latex2mathml.converter import convert

import vmcol

project = "vmcol"
release = vmcol.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The pages use only what GitHub also shows: its tables, its anchors for headings, and mathematics between dollars.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
highlight_language = "none"

# In a docstring, a name between backquotes links to its own entry if it has one.
default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_typehints = "none"  # the docstrings say in words what each parameter takes
toc_object_entries_show_parents = "hide"
napoleon_attr_annotations = False
napoleon_use_param = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_title = f"vmcol {release}"
html_show_copyright = False
html_copy_source = False
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def as_mathml(node, display):
    """The converter puts no space before an equation's number or after a logarithm, so that is added."""
    formula = node.astext().replace(r"\tag", r"\qquad\tag").replace(r"\log ", r"\log\,")
    return convert(formula, display=display)


def write_inline_math(translator, node):
    translator.body.append(as_mathml(node, "inline"))
    raise nodes.SkipNode


def write_block_math(translator, node):
    translator.body.append(as_mathml(node, "block"))
    raise nodes.SkipNode


def hide_the_signature_of_a_result(app, what, name, value, options, signature, returned):
    """Users never call a result's class, whose arguments are internal."""
    if inspect.isclass(value) and "Parameters\n" not in inspect.getdoc(value):
        return "", None
    return None


def skip_the_field_of_a_named_tuple(app, what, name, value, skip, options):
    """Its class describes it, and its own docstring is Python's."""
    if (inspect.getdoc(value) or "").startswith("Alias for field number"):
        return True
    return None


def setup(app):
    app.add_html_math_renderer("mathml", (write_inline_math, None), (write_block_math, None))
    app.connect("autodoc-process-signature", hide_the_signature_of_a_result)
    app.connect("autodoc-skip-member", skip_the_field_of_a_named_tuple)
