#include "base/file.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/plugin.h"
#include "support/support.h"

static kl_status write_text(kl_context *ctx, const char *path, const char *text, bool commit) {
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  fputs(text, out.stream);
  return commit ? kl_output_commit(ctx, &out) : KL_OK;
}

static void assert_contents(kl_context *ctx, const char *path, const char *expected) {
  KL_SCRATCH(scratch);
  char *text = NULL;
  size_t size = 0;
  assert_ok(ctx, kl_file_read(ctx, &scratch, path, &text, &size));
  assert_string_equal(text, expected);
  assert_int_equal(size, strlen(expected));
}

// Removing the folders at the end shows that no temporary file was left in them.
static void a_file_is_replaced_whole_or_not_at_all(void **state) {
  (void)state;
  TEST_CONTEXT(ctx);
  char folder[] = "/tmp/klua_test_XXXXXX";
  assert_non_null(mkdtemp(folder));
  assert_int_equal(chdir(folder), 0);
  assert_ok(&ctx, write_text(&ctx, "new/file", "first", true));
  assert_ok(&ctx, write_text(&ctx, "new/file", "abandoned", false));
  assert_contents(&ctx, "new/file", "first");

  struct rlimit limit;
  getrlimit(RLIMIT_FSIZE, &limit);
  signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, limit.rlim_max});
  const kl_status when_full = write_text(&ctx, "new/file", "too long to fit", true);
  setrlimit(RLIMIT_FSIZE, &limit);
  assert_int_equal(when_full, KL_IO_ERROR);
  assert_string_equal(ctx.message, "cannot write 'new/file': File too large");
  assert_contents(&ctx, "new/file", "first");

  assert_int_equal(symlink("new/file", "link"), 0);
  assert_ok(&ctx, write_text(&ctx, "link", "through the link", true));
  assert_contents(&ctx, "new/file", "through the link");

  assert_int_equal(write_text(&ctx, "new/file/below", "", true), KL_IO_ERROR);
  assert_string_equal(ctx.message, "cannot make the folder 'new/file': Not a directory");
  assert_int_equal(write_text(&ctx, "new", "", true), KL_IO_ERROR);
  assert_string_equal(ctx.message, "cannot write 'new': Is a directory");
  assert_int_equal(unlink("link") | unlink("new/file") | rmdir("new") | rmdir(folder), 0);
}

static void assert_written(void (*write)(FILE *, const char *), const char *text,
                           const char *expected) {
  char written[100] = "";
  FILE *stream = fmemopen(written, sizeof written, "w");
  write(stream, text);
  fclose(stream);
  assert_string_equal(written, expected);
}

static void names_stay_text(void **state) {
  (void)state;
  assert_written(kl_write_json_string, "</script>\"\\\n",
                 "\"\\u003c/script\\u003e\\\"\\\\\\u000a\"");
  assert_written(kl_write_json_string, "Fl\xFCgel \u00E9\xE2\x82",
                 "\"Fl\uFFFDgel \u00E9\uFFFD\uFFFD\"");
  assert_written(kl_write_xml_text, "<a b=\"&\">\x01", "&#60;a b=&#34;&#38;&#34;&#62;\uFFFD");
  assert_written(kl_write_csv_text, "rib 1", "rib 1");
  assert_written(kl_write_csv_text, "a,\"b\"", "\"a,\"\"b\"\"\"");
  assert_written(kl_write_csv_text, " =1+1", "\"' =1+1\"");
}

static void a_missing_plugin_is_named_with_its_package(void **state) {
  (void)state;
  TEST_CONTEXT(ctx);
  const void *functions;
  assert_int_equal(kl_plugin_load(&ctx, "absent", "flying", "libfly-dev", &functions),
                   KL_BAD_INPUT);
  assert_non_null(strstr(ctx.message, "flying needs the plug-in 'absent.so'"));
  assert_non_null(strstr(ctx.message, "install libfly-dev"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_missing_plugin_is_named_with_its_package),
      cmocka_unit_test(a_file_is_replaced_whole_or_not_at_all),
      cmocka_unit_test(names_stay_text),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
