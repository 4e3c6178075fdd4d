# The three operations of Alertmanager that the runbook uses. Its own, full document imports in the same way.
openapi: 3.0.3
info: {title: Alerts and silences, version: "2"}
paths:
  /alerts:
    get:
      operationId: getAlerts
      parameters:
        - {name: filter, in: query, schema: {type: array, items: {type: string}}}
        - {name: silenced, in: query, schema: {type: boolean}}
      responses:
        200: {description: The alerts that match every filter.}
  /silences:
    post:
      operationId: postSilences
      requestBody:
        required: true
        content: {application/json: {}}
      responses:
        200: {description: The id of the new silence.}
  /silence/{id}:
    delete:
      operationId: deleteSilence
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        200: {description: The silence has ended.}
