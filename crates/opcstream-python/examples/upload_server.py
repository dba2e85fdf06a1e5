"""An upload handler that checks a document while it arrives: `uvicorn upload_server:app`."""

from fastapi import FastAPI, HTTPException, Request

import opcstream

app = FastAPI()


@app.post("/documents")
async def upload(request: Request) -> dict[str, object]:
    report = await opcstream.check_async(
        request.stream(), accept=["docx", "xlsx"], deny=["macros", "external"], max_input_bytes=100 << 20
    )
    if not report.ok:
        raise HTTPException(422, [str(finding) for finding in report.findings])
    return {"type": report.type, "contains": report.contains}
