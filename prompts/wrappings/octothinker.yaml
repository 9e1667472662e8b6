# Plain text. Each role has the text before and after its content.
system: ["", "\n\n"]
user: ["User: ", "\n"]
assistant: ["Assistant: ", "\n"]
reply: "Assistant:"
defaultSystem: >-
  Below, a user brings a problem to an assistant.
  The assistant thinks it through before giving an answer.
startToken: true
stop: ["\nUser:", "\nAssistant:"]
