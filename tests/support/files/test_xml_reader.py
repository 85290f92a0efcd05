import pytest

from narrows.errors import InputError
from narrows.support.files import xml_reader
from narrows.support.files.xml_reader import read_xml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encoding_case_and_namespace_do_not_matter(save, encoding):
    text = '\r\n<?xml version="1.0" encoding="UTF-8"?>\r\n<SDF xmlns="urn:x"><World name="Küche"/></SDF>'
    root = read_xml(save("a.world", text.encode(encoding)))
    assert (root.tag, root.find("world").get("name")) == ("sdf", "Küche")


def test_what_gazebo_forgives_is_forgiven(save):
    text = "<!-- a -- b <!DOCTYPE ---><?xml version='1.0'?><a gz:x='1'>R&D &lt;<![CDATA[<!-- & -->]]><gz:pose/></a>"
    root = read_xml(save("a.world", text))
    assert (root.text, root.attrib, root[0].tag) == ("R&D <<!-- & -->", {"gz:x": "1"}, "gz:pose")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x "xx"><!ENTITY y "&x;&x;">]><a>&y;</a>', "entities"),
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "other.xml">]><a>&x;</a>', "entities"),
        ("<a>" * 100, "deeper than the limit of 64"),
        ("<a>" + "<b/>" * xml_reader.MAX_MARKUP, "limit of 800,000 tags"),
        ("<a><b></a>", "not valid XML: mismatched tag: line 1"),
        ("<!--\n\n--><a><b></a>", "line 3"),
        ("<a>" + "<!--" * 100_000, "not valid XML"),
        ("<a><b/>", "not valid XML"),
        ("", "not valid XML"),
    ],
    ids=lambda text: text[:20],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_refusals_name_their_cause(save, text, message, encoding):
    with pytest.raises(InputError, match=message):
        read_xml(save("a.world", text.encode(encoding)))
