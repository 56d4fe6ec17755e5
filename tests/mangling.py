"""A Hypothesis strategy: a good file with a few bytes changed, or no file at all."""

from hypothesis import strategies as st


def mangled(original):
    pieces = st.binary(max_size=4) | st.sampled_from(
        [
            piece.encode()
            for piece in ("nan", "-", "1e999", '"', "[", "]", "\n", ",", ";", "|", "period")
        ]
    )
    edits = st.lists(
        st.tuples(st.integers(0, len(original)), st.integers(0, 8), pieces), max_size=4
    )

    def apply(changes):
        data = original
        for at, cut, piece in changes:
            data = data[:at] + piece + data[at + cut :]
        return data

    return edits.map(apply) | st.binary(max_size=40)
