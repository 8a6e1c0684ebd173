"""What load balancers and monitors ask."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from auricle_server.errors import Unavailable
from auricle_server.http import schemas
from auricle_server.http.fields import service_of
from auricle_server.http.responses import json_response

router = APIRouter(tags=["operations"])


@router.get("/healthz", responses={200: schemas.answers(schemas.Health, "Warm, and taking work")})
@router.head("/healthz", include_in_schema=False)
async def health(request: Request) -> Response:
    """200 once the workers are warm; 503 before, and again while the server drains. It takes no key."""
    service = service_of(request)
    if not service.ready:
        raise Unavailable("the server is shutting down" if service.draining else "the server is starting")
    return json_response({"status": "ready"})


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def metrics(request: Request) -> Response:
    """Prometheus metrics."""
    return Response(generate_latest(service_of(request).metrics.registry), media_type=CONTENT_TYPE_LATEST)
