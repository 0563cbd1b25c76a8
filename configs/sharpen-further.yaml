# The second run of sharpen. Give it after sharpen.yaml, whose other settings it keeps.
model:
  start_from: runs/sharpen.safetensors
  learning_rate: 0.002
  export: runs/sharpen-further.safetensors
data:
  past_epochs: 42
trainer:
  max_epochs: 26
  default_root_dir: runs/sharpen-further
