# Worked examples as running text, with no names for the roles. Each role has the text before and after its content.
system: ["", "\n\n"]
user: ["", "\n"]
assistant: ["", "\n\n"]
reply: ""
defaultSystem: null
startToken: true
stop: []
