import pytest

from auditor.formats import read_market
from mechanisms import InputError


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read text or bytes as a file whose name, by default, says nothing of the format."""
    folder = tmp_path_factory.mktemp("markets")

    def reading(content, name="market", **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_market(folder / name, **options)

    return reading


@pytest.fixture(scope="session")
def refusal(read):
    """The message with which a file is refused, from just after the file's name."""

    def message(content, name="market", **options):
        with pytest.raises(InputError) as caught:
            read(content, name, **options)
        return str(caught.value).rpartition(f"/{name}")[2]

    return message
