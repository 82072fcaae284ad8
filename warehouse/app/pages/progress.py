"""A job's own page: its progress, and then its result or why it failed."""

from starlette.exceptions import HTTPException
from starlette.responses import Response

from broodbook.app.addresses import address
from broodbook.app.jobs import Job
from broodbook.app.visit import Visit, go_to

_SECONDS_TO_WAIT = 1


def _job(visit: Visit) -> Job:
    if job := visit.bench.jobs.get(visit.request.path_params["job_id"]):
        return job
    raise HTTPException(404, "This work is from before the workbench was last started.")


def show(visit: Visit) -> Response:
    job = _job(visit)
    if "watching" in visit.fields:  # the page asks again as soon as it is answered
        job.ended.wait(_SECONDS_TO_WAIT)
    if job.state == "done":
        return go_to(f"{job.result.then}{'&' if '?' in job.result.then else '?'}done={job.id}")
    return visit.page("job", job=job)


def change(visit: Visit) -> Response:
    job = _job(visit)
    if visit.text("act") == "cancel":
        visit.bench.writer.cancel(job)
    elif job.state in ("failed", "outdated", "cancelled"):
        stamp = visit.text("stamp") if job.state == "outdated" else job.stamp
        job = visit.bench.write(Job(job.title, job.task, job.arguments, job.back, stamp))
    return go_to(address("jobs", job.id))
