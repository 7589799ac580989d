"""The study on machines that are not this one, each imitated."""

from types import SimpleNamespace

import pytest

from lipsdp_lib._util import memory, threads
from lipsdp_lib.sdp.general import solvers
from lipsdp_lib.study.measure import cluster


@pytest.fixture
def node(tmp_path, monkeypatch):
    """A job on a machine of 28 cores, where threads k and k + 28 share one."""

    def allocate(affinity, quota=56):
        for cpu in affinity:
            (folder := tmp_path / f"cpu{cpu}" / "topology").mkdir(parents=True)
            (folder / "thread_siblings_list").write_text(f"{cpu % 28},{cpu % 28 + 28}\n")
        monkeypatch.setattr(cluster, "_CPUS", tmp_path)
        monkeypatch.setattr(cluster, "os", SimpleNamespace(sched_getaffinity=lambda _: affinity))
        monkeypatch.setattr("dask.system.cpu_count", lambda: min(len(affinity), quota))

    return allocate


@pytest.mark.parametrize(
    ("affinity", "gigabytes", "each", "workers"),
    [
        ([0], 16, 1, 1),
        ([0, 28], 4, 1, 2),
        (range(56), 125, 1, 14),  # half of the physical cores
        (range(56), 40, 1, 5),  # 8 GB each
        (range(56), 125, 4, 3),
        ([*range(8), *range(28, 36)], 125, 1, 4),  # a share of a node
    ],
)
def test_the_workers_grow_with_the_cores_and_the_memory(
    node, monkeypatch, affinity, gigabytes, each, workers
):
    node(affinity)
    monkeypatch.setattr(memory, "available_bytes", lambda: gigabytes * 10**9)
    assert cluster.default_workers(each, 8000) == workers


@pytest.mark.parametrize(
    ("affinity", "quota", "cores"),
    [(range(28), 56, (28, 28)), ([0, 1, 28, 29], 56, (4, 2)), (range(56), 6, (6, 6))],
)
def test_a_job_has_the_physical_cores_of_its_own_threads(node, affinity, quota, cores):
    node(affinity, quota)
    assert cluster.cores() == cores


@pytest.mark.parametrize(("physical", "cores"), [(4, (8, 4)), (None, (8, 8))])
def test_without_an_affinity_psutil_counts_the_cores(monkeypatch, physical, cores):
    monkeypatch.setattr(cluster, "os", SimpleNamespace())
    monkeypatch.setattr("dask.system.cpu_count", lambda: 8)
    monkeypatch.setattr("psutil.cpu_count", lambda logical: physical)
    assert cluster.cores() == cores


@pytest.mark.parametrize(
    ("membership", "folder", "limit", "usage", "prefix"),
    [
        ("0::/job/task", "job", "memory.max", "memory.current", ""),
        ("4:memory:/job", "memory/job", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    ],
)
def test_what_the_cgroup_uses_is_not_free_unless_it_is_cache(
    tmp_path, monkeypatch, membership, folder, limit, usage, prefix
):
    (group := tmp_path / folder).mkdir(parents=True)
    (tmp_path / "membership").write_text(membership)
    (group / limit).write_text(f"{100 * 10**9}\n")
    (group / usage).write_text(f"{100 * 10**9 - 1000}\n")
    (group / "memory.stat").write_text(f"anon 5\n{prefix}active_file 20\n{prefix}inactive_file 3\n")
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.available_bytes() == 1023


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        ("0::/slurm/job_7/task_0", {"slurm/job_7/memory.max": 10**9, "slurm/memory.max": "max"}),
        ("0::/job_7", {"job_7/memory.max": 10**9, "job_8/memory.max": 1, "memory.max": 2 * 10**9}),
        ("5:cpu:/a\n4:memory:/slurm/job:7", {"memory/slurm/job:7/memory.limit_in_bytes": 10**9}),
        ("4:memory:/docker/unseen", {"memory/memory.limit_in_bytes": 10**9}),
        ("0::/", {"memory.max": 10**9}),
    ],
)
def test_the_memory_is_that_of_the_own_cgroup(tmp_path, monkeypatch, membership, limits):
    for name, content in {"membership": membership, **limits}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.available_bytes() < memory.total_bytes() == 10**9


def test_threads_are_kept_where_threadpoolctl_sees_no_blas(monkeypatch):
    """As with Accelerate on macOS. The sweep sets this variable for each solve."""
    unseen = threads._pools().select(user_api="none")
    monkeypatch.setattr(threads, "_pools", lambda: unseen)
    monkeypatch.setattr(solvers, "threadpool_info", list)
    monkeypatch.setattr(threads, "os", SimpleNamespace(environ={}, cpu_count=lambda: 10))
    assert threads.allowed_threads() == 10
    threads.os.environ["VECLIB_MAXIMUM_THREADS"] = "6"
    with threads.limited_threads(1):
        assert threads.allowed_threads() == 1
    assert threads.allowed_threads() == solvers.blas_threads() == 6
