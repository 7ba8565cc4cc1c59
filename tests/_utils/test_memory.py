import pytest
from support import write

from streamnet._utils import memory

MB = 10**6


@pytest.mark.parametrize(
    ("groups", "files", "free"),
    [
        (
            "5:cpu,cpuacct:/other\n4:memory:/job/step\n0::/",
            {
                "memory/job/step/memory.limit_in_bytes": 2**63 - 4096,
                "memory/job/step/memory.usage_in_bytes": MB,
                "memory/job/memory.limit_in_bytes": 100 * MB,
                "memory/job/memory.usage_in_bytes": 80 * MB,
                "memory/job/memory.stat": f"inactive_file 1\ntotal_inactive_file {5 * MB}",
            },
            25,
        ),
        # A container sees its own group at the top, whatever the path says.
        (
            "4:memory:/docker/abc",
            {"memory/memory.limit_in_bytes": 50 * MB, "memory/memory.usage_in_bytes": 20 * MB},
            30,
        ),
        (
            "0::/jobs/mine",
            {
                "jobs/mine/memory.max": "max",
                "jobs/mine/memory.current": MB,
                "jobs/memory.max": 8000 * MB,
                "jobs/memory.current": 7990 * MB,
                "jobs/memory.stat": f"anon {7980 * MB}\nactive_file {3 * MB}\ninactive_file {4 * MB}",
            },
            17,
        ),
    ],
)
def test_control_groups_limit_what_is_free(monkeypatch, tmp_path, groups, files, free):
    monkeypatch.setattr(memory, "GROUPS", write("cgroup", groups))
    monkeypatch.setattr(memory, "MOUNT", tmp_path)
    for name, value in files.items():
        write(name, f"{value}\n")
    assert memory.free_memory() == free * MB
