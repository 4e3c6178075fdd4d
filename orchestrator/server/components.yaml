# The components of /openapi.json. The table in routes.cpp refers to them by name.
securitySchemes:
  goalflowToken:
    type: http
    scheme: bearer
    description: A token of the server's --tokens file, with at least the operation's x-role.

parameters:
  path.name: {name: name, in: path, required: true, schema: {type: string}}
  path.id: {name: id, in: path, required: true, schema: {type: string}}
  path.file: {name: file, in: path, required: true, schema: {type: string}}
  path.token: {name: token, in: path, required: true, schema: {type: string}}
  path.version: {name: version, in: path, required: true, schema: {type: integer, minimum: 1}}
  query.wait:
    name: wait
    in: query
    description: Answer when the instance has ended, needs attention or offers plans, or after so long. At most 1h.
    schema: {type: string, examples: [30s]}
  query.version:
    name: version
    in: query
    description: By default the current one.
    schema: {type: integer, minimum: 1}
  query.status: {name: status, in: query, schema: {$ref: '#/components/schemas/Status'}}
  query.orchestration: {name: orchestration, in: query, schema: {type: string}}
  query.cursor:
    name: cursor
    in: query
    description: The cursor of the page before. In a history it is the seq of the last record seen.
    schema: {type: string}
  query.seq:
    name: seq
    in: query
    description: A record of the history, by default the last.
    schema: {type: integer, minimum: 0}
  query.goal:
    name: goal
    in: query
    description: Answer which services match this goal, and why the others do not.
    schema: {type: string, examples: ['!taxi']}
  query.input:
    name: input
    in: query
    description: The formula that a call for the goal would pass.
    schema: {type: string}
  query.limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
  header.Idempotency-Key:
    name: Idempotency-Key
    in: header
    description: Repeating a request with its key gives the instance that it started.
    schema: {type: string, minLength: 1, maxLength: 255}
  header.traceparent:
    name: traceparent
    in: header
    description: W3C Trace Context. The instance's calls join this trace.
    schema: {type: string}
  header.Last-Event-ID: {name: Last-Event-ID, in: header, schema: {type: integer, minimum: 0}}

requestBodies:
  program:
    required: true
    content:
      text/plain: {schema: {type: string}}
  Start:
    content:
      application/json:
        schema:
          type: object
          additionalProperties: false
          properties:
            believe: {$ref: '#/components/schemas/Formulas'}
            input: {type: object}
            constraints: {type: string, description: 'Declarations of desirable, never and believe.'}
            order: {enum: [declared, random]}
            seed: {type: integer, minimum: 0}
  Beliefs:
    required: true
    content:
      application/json:
        schema:
          type: object
          required: [believe]
          properties:
            believe: {$ref: '#/components/schemas/Formulas'}
      text/plain: {schema: {type: string}}
  Goal:
    required: true
    content:
      application/json:
        schema:
          type: object
          additionalProperties: false
          required: [goal]
          properties:
            goal: {type: string, examples: ['!atWork']}
  Approval:
    content:
      application/json:
        schema:
          type: object
          additionalProperties: false
          properties:
            plan: {type: integer, minimum: 1, description: By default the first.}
            reject: {type: boolean}
            offer: {type: integer, description: Needed if several offers are open.}
  Resolution:
    required: true
    content:
      application/json:
        schema:
          type: object
          additionalProperties: false
          properties:
            action: {enum: [answer, resend, fail]}
            answer: {type: string}
            call: {type: integer, description: Needed if several calls need attention.}
  Answer:
    required: true
    content:
      application/json:
        schema:
          type: object
          required: [answer]
          properties:
            answer: {type: string, description: A formula; failure declines.}

responses:
  Problem:
    description: RFC 9457 problem details. A 429 or 503 has Retry-After.
    content:
      application/problem+json:
        schema:
          type: object
          required: [type, title, status, detail]
          properties:
            type: {type: string}
            title: {type: string}
            status: {type: integer}
            detail: {type: string}

schemas:
  Status: {enum: [running, waiting, needs_attention, achieved, failed, cancelled]}
  Formulas: {type: [string, array], items: {type: string}}
  Deployed:
    type: object
    required: [name, version, created, warnings]
    properties:
      name: {type: string}
      version: {type: integer}
      created: {type: boolean, description: Whether the version is new.}
      warnings: &texts {type: array, items: {type: string}}
  Versions:
    type: object
    required: [versions]
    properties:
      versions:
        type: array
        items:
          type: object
          required: [name, version, created, current]
          properties:
            name: {type: string}
            version: {type: integer}
            created: &time {type: string, format: date-time}
            current: {type: boolean}
  Outline:
    type: object
    required: [name, version, source, workflow, inputs, goals, graph]
    properties:
      name: {type: string}
      version: {type: integer}
      source: {type: [string, 'null'], description: The rules; null if only WS-BPEL was deployed.}
      workflow: {type: string, description: The workflow in procedural notation.}
      inputs: *texts
      goals: *texts
      graph: {$ref: '#/components/schemas/Graph'}
  Graph:
    type: object
    required: [nodes, edges]
    properties:
      nodes:
        type: array
        items:
          type: object
          required: [id, kind, label, line]
          properties:
            id: {type: integer}
            kind: {enum: [goal, task, plan, service, action, discover]}
            label: {type: string}
            line: {type: [integer, 'null']}
      edges:
        type: array
        items:
          type: object
          required: [from, to]
          properties:
            from: {type: integer}
            to: {type: integer}
            goal: {type: string, description: What the service is called for.}
            discovered: {type: boolean, description: The service is not named but matches.}
            undo: {type: boolean, description: It is used to undo.}
  PastBeliefs:
    type: object
    required: [seq, beliefs]
    properties:
      seq: {type: integer}
      beliefs: *texts
      approximate: {type: boolean, description: A limit kept them from being exact.}
  Summary:
    type: object
    required: [id, orchestration, version, status, created, updated]
    properties: &summary
      id: {type: string}
      orchestration: {type: string}
      version: {type: integer}
      status: {$ref: '#/components/schemas/Status'}
      created: *time
      updated: *time
      wake_at: *time
  Instances:
    type: object
    required: [instances, cursor]
    properties:
      instances: {type: array, items: {$ref: '#/components/schemas/Summary'}}
      cursor: {type: [string, 'null']}
  Instance:
    type: object
    required: [id, orchestration, version, status, created, updated, goals, beliefs, calls, actions, output]
    properties:
      <<: *summary
      goals:
        type: array
        items:
          type: object
          required: [goal, achieved]
          properties:
            goal: {type: string}
            achieved: {type: boolean}
      beliefs: *texts
      calls: {type: array, items: {$ref: '#/components/schemas/Call'}}
      actions: *texts
      output: {type: object}
      error: {type: string}
      attention:
        type: array
        description: What an operator must decide about, an unknown outcome or a failed undo.
        items:
          type: object
          required: [id, call]
          properties:
            id: {type: integer}
            call: {type: string}
            undo: &undo {type: boolean, description: It is part of an undo.}
      offers:
        type: array
        description: Present while plans wait for approval.
        items: {$ref: '#/components/schemas/Offer'}
      cancelling: {type: boolean, description: It was cancelled and is still undoing its open transactions.}
      truncated: {type: boolean, description: The calls and actions are not all listed.}
  Offer:
    type: object
    required: [id, plans]
    properties:
      id: {type: integer}
      plans:
        type: array
        items:
          type: object
          required: [steps]
          properties:
            steps: {type: array, items: {$ref: '#/components/schemas/Step'}}
  Step:
    type: object
    required: [step, kind]
    properties:
      step: {type: string}
      kind: {enum: [action, call, question]}
      answer: {type: string, description: What a question got or a call is assumed to get.}
      line: {type: integer}
  Call:
    type: object
    required: [call, goal, input, answer]
    properties:
      call: {type: string}
      goal: {type: [string, 'null']}
      input: {type: string}
      answer: {type: [string, 'null']}
      outcome: {enum: [pending, accepted, discarded, failed, unknown]}
      reason: {type: string}
      message: {type: string}
      retries: {type: integer}
      undo: *undo
  History:
    type: object
    required: [records, cursor]
    properties:
      records: {type: array, items: {$ref: '#/components/schemas/Record'}}
      cursor: {type: [integer, 'null']}
  Record:
    type: object
    required: [seq, time, kind]
    properties:
      seq: {type: integer}
      time: *time
      kind: {type: string}
      node: {type: integer}
      parent: {type: integer}
      subject: {type: string}
      value: {type: [string, number]}
      input: {type: string}
      reason: {type: string}
      line: {type: integer}
      status: {$ref: '#/components/schemas/Status'}
      start:
        type: object
        description: How the instance was started. Only the first record has it.
        properties:
          believe: *texts
          input: {type: string, description: The declared inputs as the text of an object.}
          constraints: {type: string}
          seed: {type: string, description: Present if it chooses at random.}
      request:
        type: object
        description: What a call sends, with settings and secrets left as placeholders.
        required: [method, url]
        properties:
          method: {type: string}
          url: {type: string}
          body: {type: string}
  Receipt:
    type: object
    required: [received]
    properties:
      received: {type: boolean}
  Service:
    type: object
    required: [name, parameters, takes, requires, needs, achieves, tells]
    properties:
      name: {type: string}
      parameters: *texts
      takes: *texts
      requires: {type: string}
      needs: {type: string}
      achieves: *texts
      tells: *texts
  Services:
    type: object
    description: Has services, or with a goal, matches and others.
    properties:
      services: {type: array, items: {$ref: '#/components/schemas/Service'}}
      matches:
        type: array
        items:
          type: object
          required: [service, degree, score, reason]
          properties:
            service: {type: string}
            degree: {enum: [exact, plug-in]}
            score: {type: number}
            reason: {type: string}
      others:
        type: array
        items:
          type: object
          required: [service, reason]
          properties:
            service: {type: string}
            reason: {type: string}
  Health:
    type: object
    required: [status]
    properties:
      status: {enum: [ok]}
  Index:
    type: object
    required: [name, version, routes]
    properties:
      name: {type: string}
      version: {type: string}
      routes:
        type: array
        items:
          type: object
          required: [method, path, role]
          properties:
            method: {type: string}
            path: {type: string}
            role: {enum: [anyone, read, start, deploy]}
