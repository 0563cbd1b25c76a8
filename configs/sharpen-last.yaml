# The third run of sharpen. Give it after sharpen.yaml, whose other settings it keeps.
model:
  start_from: runs/sharpen-further.safetensors
  learning_rate: 0.002
  export: runs/sharpen-last.safetensors
data:
  past_epochs: 68
trainer:
  max_epochs: 30
  default_root_dir: runs/sharpen-last
