"""Do right answers keep their marks, and wrong ones lose them? See course/adapting.md."""
