"""Running any measurement: cores or a cluster, progress, and resuming. It knows jobs, and no kind of job.

A measurement uses it like this::

    with scheduled("flash family", settings, seed, jobs=jobs, client=client, out=out, progress=progress) as session:
        results = session.run(procedure(strength, session.seed) for strength in strengths)
"""

from .job import Arrays, Job, Procedure, Together, result_of, together
from .session import Session, scheduled

__all__ = ["Arrays", "Job", "Procedure", "Session", "Together", "result_of", "scheduled", "together"]
