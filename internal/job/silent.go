package job

// Silent returns a job like j that reports no progress, for the many small solves
// within one stage of a larger.
func (j *Job) Silent() *Job {
	silent := &Job{Settings: j.Settings, ctx: j.ctx}
	silent.Progress = nil
	return silent
}
