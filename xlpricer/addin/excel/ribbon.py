"""The ribbon tab, made from `xlpricer.buttons.BUTTONS`."""

from lxml import etree

from xlpricer import buttons
from xlpricer.addin.excel.vba import RIBBON_MODULE, callback_name

# The 2006 schema: every Excel since 2007 reads it, and other tools keep it when they save a workbook.
NAMESPACE = "http://schemas.microsoft.com/office/2006/01/customui"
RELATIONSHIP = "http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"
PART = "customUI/customUI.xml"


def ribbon_xml(tab_label: str) -> bytes:
    root = etree.Element(f"{{{NAMESPACE}}}customUI", nsmap={None: NAMESPACE})
    tab = _child(_child(_child(root, "ribbon"), "tabs"), "tab", id="xlpTab", label=tab_label)
    groups: dict[str, etree._Element] = {}
    for button in buttons.BUTTONS:
        if button.group not in groups:
            groups[button.group] = _child(tab, "group", id=f"xlpGroup{len(groups) + 1}", label=button.group)
        _child(
            groups[button.group],
            "button",
            id=f"xlp_{button.id}",
            label=button.label,
            size="large",
            imageMso=button.icon,
            screentip=button.label,
            supertip=button.tip,
            onAction=f"{RIBBON_MODULE}.{callback_name(button)}",
        )
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True, pretty_print=True)


def _child(parent: etree._Element, tag: str, **attributes: str) -> etree._Element:
    return etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}", attributes)
