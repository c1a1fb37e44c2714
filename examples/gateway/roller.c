/* A roller that makes passes, as JSON lines on standard output. It reads no reply. */
#include <stdio.h>

static void state(int minute, const char *activity, const char *duty) {
    printf("{\"kind\": \"state\", \"time\": %d, \"unit\": \"roller\", "
           "\"activity\": \"%s\", \"duty\": \"%s\"}\n", minute, activity, duty);
}

int main(void) {
    int minute = 0;
    puts("{\"kind\": \"hello\", \"protocol\": 1, \"name\": \"Roller in C\", \"time_unit\": \"min\"}");
    puts("{\"kind\": \"equipment\", \"name\": \"roller\", \"type\": \"roller\", \"power\": \"100 kW\", "
         "\"model_year\": 2015, \"fuel_rate\": {\"idle\": \"3 L/h\", \"high\": \"18 L/h\"}}");
    puts("{\"kind\": \"begin\"}");
    for (int pass = 0; pass < 6; pass++) {
        state(minute, "compact", "high");
        minute += 15;
        printf("{\"kind\": \"produce\", \"time\": %d, \"activity\": \"compact\", "
               "\"item\": \"layer\", \"amount\": 400, \"unit\": \"m2\"}\n", minute);
        state(minute, "waiting", "idle");
        minute += 5;
        printf("{\"kind\": \"advance\", \"time\": %d}\n", minute);
    }
    printf("{\"kind\": \"end\", \"time\": %d}\n", minute);
    puts("{\"kind\": \"finish\"}");
    return 0;
}
