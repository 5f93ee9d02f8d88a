import pytest

import policy_lists


@pytest.fixture
def batch(tmp_path, capsys):
    """Run the command in this process, on a path or on the text or bytes of a CSV file."""

    def run(source, *words, out="out.csv"):
        if isinstance(source, str | bytes):
            content, source = source, tmp_path / "policies.csv"
            source.write_bytes(content.encode() if isinstance(content, str) else content)
        return policy_lists.run(source, tmp_path / out, words, capsys)

    return run
