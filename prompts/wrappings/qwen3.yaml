# ChatML. Each role has the text before and after its content.
system: ["<|im_start|>system\n", "<|im_end|>\n"]
user: ["<|im_start|>user\n", "<|im_end|>\n"]
assistant: ["<|im_start|>assistant\n", "<|im_end|>\n"]
reply: "<|im_start|>assistant\n"
defaultSystem: You are a helpful assistant.
startToken: false
stop: ["<|im_end|>", "<|im_start|>"]
