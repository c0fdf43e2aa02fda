"""Small random documents that often share names and IDs."""

from hypothesis import strategies as st

from . import build

NAMES = ["a", "b", "a-2", "c"]
segments = st.lists(
    st.sampled_from([16, 17, 18, build.adjacency(), build.adjacency(None)]), max_size=4
)


@st.composite
def documents(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, unique=True))
    entries = []
    for name in names:
        content = draw(segments)
        indexes = st.sampled_from([0, 1, 2, 10, 30, 2**32 - 1])
        numbers = draw(st.lists(indexes, min_size=len(content), max_size=len(content), unique=True))
        entries.append(build.named(name, *content, indexes=numbers))
    for headend, color in draw(
        st.sets(st.sampled_from([("::1", 1), ("::1", 2), ("::2", 1)])).map(sorted)
    ):
        paths = []
        for number in draw(st.sets(st.sampled_from([1, 2])).map(sorted)):
            ids = draw(st.permutations([1, 2, 3, None, None, None]))
            used = draw(st.lists(st.sampled_from(names), unique=True))
            refs = [
                build.ref(n, i, draw(st.sampled_from([None, 1, 2])))
                for n, i in zip(used, ids, strict=False)
            ]
            paths.append(build.path(*refs, discriminator=number))
        entries.append(build.policy(*paths, headend=headend, color=color))
    return build.doc(*entries)
